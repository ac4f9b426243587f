// Removes clicks with a Hampel filter (two sorted medians a sample), written defensively; it holds on to the last frame.
import { randn } from 'unplugin-unfold/kernel'

const MAD_TO_SIGMA = 1.4826

let previousFrame: Float64Array | null = null
let hasWarned = false

function validate(frame: unknown, radius: number): asserts frame is Float64Array {
  if (!(frame instanceof Float64Array)) {
    throw new TypeError(`declick: expected a Float64Array, got ${typeof frame}`)
  }
  if (!Number.isInteger(radius) || radius < 1 || 2 * radius > frame.length) {
    throw new RangeError('declick: radius must be a whole number from 1 to ' + (frame.length >> 1))
  }
}

function median(values: number[]): number {
  const sorted = [...values].sort((a, b) => a - b)
  const middle = Math.floor(sorted.length / 2)
  return sorted.length % 2 === 1 ? sorted[middle] : (sorted[middle - 1] + sorted[middle]) / 2
}

function sampleAt(frame: Float64Array, index: number): number {
  if (index < 0 && previousFrame === null) {
    return 0
  }
  const value = index < 0 ? previousFrame![previousFrame!.length + index] : frame[index]
  if (!Number.isFinite(value)) {
    if (!hasWarned) {
      console.warn('declick: sample %d is not finite and is treated as silence', index)
      hasWarned = true
    }
    return 0
  }
  return value
}

/** The output is late by `radius` samples. The caller must not write to a frame after passing it in. */
export default function declick(frame: Float64Array, radius = 3, threshold = 3) {
  validate(frame, radius)

  const samples = new Float64Array(frame.length)
  let repaired = 0

  for (let index = 0; index < frame.length; index += 1) {
    const neighbourhood: number[] = []
    for (let offset = -2 * radius; offset <= 0; offset += 1) {
      neighbourhood.push(sampleAt(frame, index + offset))
    }

    const expected = median(neighbourhood)
    const spread = MAD_TO_SIGMA * median(neighbourhood.map((value) => Math.abs(value - expected)))
    const isClick = Math.abs(neighbourhood[radius] - expected) > threshold * spread

    samples[index] = isClick ? expected : neighbourhood[radius]
    if (isClick) {
      repaired += 1
    }
  }

  previousFrame = frame
  return { samples, repaired }
}

export const args = [
  randn(256).map((v, i) => Math.sin((Math.PI * i) / 32) + 0.05 * v + (i % 61 === 30 ? 2 : 0)),
  3,
]
