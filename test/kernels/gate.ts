let hold = 0
let level = 0

const gate = (x: Float64Array, threshold: number) =>
  x.map((v) => {
    hold = Math.abs(v) > threshold ? 2400 : Math.max(0, hold - 1)
    return hold > 0 ? v : 0
  })

/** Its state shows only in quiet input, and only to a lane whose past was quiet too. */
export default (x: Float64Array) => gate(x, 0.01)

export const low = (x: Float64Array) => gate(x, 0.0003)

/** Its state shows only after a long silence. */
export const mute = (x: Float64Array) =>
  x.map((v) => {
    hold = Math.abs(v) < 0.01 ? Math.min(4800, hold + 1) : 0
    return hold < 4800 ? v : 0
  })

export function silenceDetector(x: Float64Array) {
  hold = x.every((v) => v === 0) ? Math.min(20, hold + 1) : 0
  return [hold === 20, x[0]]
}

/** While the input falls, its timer keeps the phase that it had. */
export const peakHold = (x: Float64Array) =>
  x.map((v) => {
    if (Math.abs(v) >= level || ++hold > 500) [level, hold] = [Math.abs(v), 0]
    return level
  })

/** Between its two levels it stays as it was. */
export function hysteresis(x: Float64Array) {
  const rms = Math.hypot(...x) / Math.sqrt(x.length)
  if (rms > 0.03 || rms < 0.015) hold = +(rms > 0.03)
  return x.map((v) => hold * v)
}

/** Silence is 128. */
export const unsigned = (x: Uint8Array) =>
  x.map((v) => {
    hold = Math.abs(v - 128) > 4 ? 800 : Math.max(0, hold - 1)
    return hold > 0 ? v : 0
  })
