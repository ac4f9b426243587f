export default function root(x: number): number {
  if (x < 0) throw new RangeError('negative')
  return Math.sqrt(x)
}

export const args = [4]
