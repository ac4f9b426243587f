// An FM receiver as a chain of blocks: bytes to complex samples, a mixer, a decimating filter, a discriminator, de-emphasis.
import { randn } from 'unplugin-unfold/kernel'

type Complex = { re: number; im: number }
const times = (a: Complex, b: Complex): Complex => ({
  re: a.re * b.re - a.im * b.im,
  im: a.re * b.im + a.im * b.re,
})
const conjugate = ({ re, im }: Complex): Complex => ({ re, im: -im })

class Decimator {
  private history: Float32Array
  constructor(
    private taps: Float32Array,
    private factor: number,
  ) {
    this.history = new Float32Array(taps.length - 1)
  }
  process(x: Float32Array): Float32Array {
    const line = new Float32Array(this.history.length + x.length)
    line.set(this.history)
    line.set(x, this.history.length)
    this.history = line.slice(x.length)
    const y = new Float32Array(Math.floor(x.length / this.factor))
    for (let n = 0; n < y.length; n++) y[n] = this.at(line.subarray(n * this.factor))
    return y
  }
  private at(window: Float32Array): number {
    let sum = 0
    this.taps.forEach((tap, k) => (sum += tap * window[k]))
    return sum
  }
}

const taps = Float32Array.from(
  { length: 48 },
  (_, k) =>
    ((Math.sin(0.6 * (k - 23.5)) / (Math.PI * (k - 23.5))) * (1 - Math.cos((2 * Math.PI * (k + 0.5)) / 48))) /
    2,
)
const [filterI, filterQ] = [new Decimator(taps, 4), new Decimator(taps, 4)]
const oscillator = Array.from({ length: 16 }, (_, k) => ({
  re: Math.cos((3 * Math.PI * k) / 8),
  im: -Math.sin((3 * Math.PI * k) / 8),
}))
let turn = 0
let last: Complex = { re: 1, im: 0 }
let smooth = 0

export default function receiver(bytes: Uint8Array): Float32Array {
  const i = new Float32Array(bytes.length / 2),
    q = new Float32Array(i.length)
  for (let n = 0; n < i.length; n++) {
    const { re, im } = times(
      { re: bytes[2 * n] / 127.5 - 1, im: bytes[2 * n + 1] / 127.5 - 1 },
      oscillator[turn],
    )
    turn = (turn + 1) % oscillator.length
    i[n] = re
    q[n] = im
  }
  const narrowQ = filterQ.process(q)
  return filterI.process(i).map((re, n) => {
    const now = { re, im: narrowQ[n] },
      change = times(now, conjugate(last))
    last = now
    return (smooth += 0.08 * (Math.atan2(change.im, change.re) - smooth))
  })
}

export const args = [Uint8Array.from(randn(8192), (v) => 128 + 30 * v)]
