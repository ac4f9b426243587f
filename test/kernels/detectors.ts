// Kernels whose state made-up signals do not show. All assume 48 kHz.
import { PitchDetector } from 'pitchy'

const RATE = 48_000
const rms = (x: ArrayLike<number>) => Math.sqrt(Array.from(x).reduce((sum, v) => sum + v * v, 0) / x.length)

function power(x: Float64Array, hertz: number) {
  const c = 2 * Math.cos((2 * Math.PI * hertz) / RATE)
  let [a, b] = [0, 0]
  for (const v of x) [a, b] = [v + c * a - b, a]
  return (a * a + b * b - c * a * b) / (x.length * x.length)
}

const pitch = PitchDetector.forFloat64Array(2048)
const sliding = new Float64Array(2048)

export function tuner(x: Float64Array) {
  sliding.copyWithin(0, x.length)
  sliding.set(x, sliding.length - x.length)
  const [hertz, clarity] = pitch.findPitch(sliding, RATE)
  return clarity > 0.9 ? hertz : 0
}

let wasHeard = false

export function heardTwice(x: Float64Array) {
  const before = wasHeard
  wasHeard = power(x, 110) > 0.05 * rms(x) ** 2
  return before && wasHeard
}

const key = { last: -1, frames: 0 }

export function keyTones(x: Float64Array) {
  const now = [697, 770, 852, 941].findIndex((hertz) => power(x, hertz) > 0.02 * rms(x) ** 2 + 1e-9)
  key.frames = now === key.last ? key.frames + 1 : 1
  key.last = now
  return now >= 0 && key.frames === 3 ? now : -1
}

let previous = 0
let refractory = 0

export function onsets(x: Float64Array) {
  const level = rms(x)
  const isOnset = refractory <= 0 && level > 2 * previous + 0.01
  refractory = isOnset ? RATE / 10 : Math.max(0, refractory - x.length)
  previous = level
  return isOnset
}

let isOpen = false

export const gate16 = (x: Int16Array) => {
  isOpen = rms(x) > 2000 || (isOpen && rms(x) > 200)
  return x.map((v) => (isOpen ? v : 0))
}

let [voiced, hangover] = [0, 0]

export function voice(x: Float64Array) {
  voiced = rms(x) > 0.02 ? Math.min(3, voiced + 1) : 0
  hangover = voiced === 3 ? 25 : Math.max(0, hangover - 1)
  return hangover > 0
}

let [last, lit] = [0, 0]

export const clipping = (x: Float64Array) =>
  x.map((v) => {
    lit = Math.abs(v) > 0.5 && Math.abs(last) > 0.5 ? 4800 : Math.max(0, lit - 1)
    last = v
    return +(lit > 0)
  })

let opposed = 0

export function antiphase([left, right]: Float32Array[]) {
  const product = left.reduce((sum, v, n) => sum + v * right[n], 0) / left.length
  opposed = product < -0.9 * rms(left) * rms(right) ? 15 : Math.max(0, opposed - 1)
  return opposed > 0
}

let tone = 0

export function toneDetector(x: Float64Array) {
  tone = power(x, 1000) > 0.005 * rms(x) ** 2 + 1e-9 && rms(x) < 0.5 ? 20 : Math.max(0, tone - 1)
  return tone > 0
}
