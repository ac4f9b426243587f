// A linked stereo compressor that works in decibels. Most of its time is the engine's log10 and pow.
import { randn } from 'unplugin-unfold/kernel'

const settings = {
  threshold: -24,
  ratio: 4,
  knee: 6,
  attack: Math.exp(-1 / 240),
  release: Math.exp(-1 / 4800),
}
const toDecibels = (v: number) => 20 * Math.log10(Math.max(v, 1e-9))
let reduction = 0

function curve(level: number): number {
  const { threshold, ratio, knee } = settings
  const over = level - threshold
  if (2 * over < -knee) return 0
  if (2 * over > knee) return over * (1 - 1 / ratio)
  return ((1 - 1 / ratio) * (over + knee / 2) ** 2) / (2 * knee)
}

export default function compressor([left, right]: Float32Array[]): {
  channels: Float32Array[]
  reduction: number
} {
  const gains = left.map((l, n) => {
    const wanted = curve(toDecibels(Math.max(Math.abs(l), Math.abs(right[n]))))
    const pole = wanted > reduction ? settings.attack : settings.release
    reduction = pole * reduction + (1 - pole) * wanted
    return 10 ** (-reduction / 20)
  })
  return { channels: [left, right].map((channel) => channel.map((v, n) => v * gains[n])), reduction }
}

export const args = [[0, 1].map(() => Float32Array.from(randn(1024)))]
