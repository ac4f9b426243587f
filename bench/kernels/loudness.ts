/** A second-order section, in transposed direct form II. */
class Biquad {
  private z1 = 0
  private z2 = 0
  private readonly b: number[]
  private readonly a: number[]

  constructor(b: number[], a: number[]) {
    this.b = b
    this.a = a
  }

  next(x: number): number {
    const y = this.b[0] * x + this.z1
    this.z1 = this.b[1] * x - this.a[0] * y + this.z2
    this.z2 = this.b[2] * x - this.a[1] * y
    return y
  }
}

/** The K-weighting of ITU-R BS.1770, at 48 kHz. */
const weightings = [0, 1].map(() => [
  new Biquad([1.53512485958697, -2.69169618940638, 1.19839281085285], [-1.69065929318241, 0.73248077421585]),
  new Biquad([1, -2, 1], [-1.99004745483398, 0.99007225036621]),
])

/** The mean squares of about the last 400 ms. */
const powers: number[] = []
const FRAMES = 19

/** Momentary loudness in LUFS, and the frame's peak. */
export default function loudness(channels: Float32Array[]): { lufs: number; peak: number } {
  let sum = 0
  let peak = 0
  channels.forEach((samples, c) => {
    const [shelf, highpass] = weightings[c]
    for (const x of samples) {
      const y = highpass.next(shelf.next(x))
      sum += y * y
      peak = Math.max(peak, Math.abs(x))
    }
  })
  powers.push(sum / channels[0].length)
  if (powers.length > FRAMES) powers.shift()
  const mean = powers.reduce((total, each) => total + each, 0) / powers.length
  return { lufs: -0.691 + 10 * Math.log10(mean + 1e-12), peak }
}
