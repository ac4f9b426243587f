export default function scale([x]: Float32Array[], { gains }: { gains: number[] }): Float32Array[] {
  return [x.map((v) => v * gains[0])]
}

export const args = [[new Float32Array(128).fill(1)], { gains: [2] }]
