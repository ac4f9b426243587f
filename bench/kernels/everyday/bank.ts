// A high-pass, a mains notch and a low-pass on each of 64 electrodes.
import { randn } from 'unplugin-unfold/kernel'

type Section = { b: number[]; a: number[]; z: number[] }

function section(kind: 'low' | 'high' | 'notch', hertz: number, q: number): Section {
  const w = (2 * Math.PI * hertz) / 1000,
    cos = Math.cos(w),
    alpha = Math.sin(w) / (2 * q)
  const b =
    kind === 'low'
      ? [(1 - cos) / 2, 1 - cos, (1 - cos) / 2]
      : kind === 'high'
        ? [(1 + cos) / 2, -1 - cos, (1 + cos) / 2]
        : [1, -2 * cos, 1]
  return {
    b: b.map((v) => v / (1 + alpha)),
    a: [(-2 * cos) / (1 + alpha), (1 - alpha) / (1 + alpha)],
    z: [0, 0],
  }
}

function step({ b, a, z }: Section, x: number): number {
  const y = b[0] * x + z[0]
  z[0] = b[1] * x - a[0] * y + z[1]
  z[1] = b[2] * x - a[1] * y
  return y
}

const electrodes = Array.from({ length: 64 }, () => [
  section('high', 0.5, 0.707),
  section('notch', 50, 30),
  section('low', 100, 0.707),
])

export default function bank(channels: Float64Array[]): Float64Array[] {
  return channels.map((samples, c) => samples.map((x) => electrodes[c].reduce((y, s) => step(s, y), x)))
}

export const args = [Array.from({ length: 64 }, () => randn(256))]
