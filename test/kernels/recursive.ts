let z1 = 0
let z2 = 0
let smooth = 0
let envelope = 0
let gain = 1

export function biquad(x: Float64Array) {
  return x.map((v) => {
    const y = 0.02 * v + z1
    z1 = 0.04 * v + 1.56 * y + z2
    z2 = 0.02 * v - 0.64 * y
    return y
  })
}

/** Forgets so fast that it is bit-exact after one long frame. */
export const onePole = (x: Float64Array) => x.map((v) => (smooth += 0.25 * (v - smooth)))

export function follower(x: Float32Array) {
  return x.map((v) => (envelope += (Math.abs(v) > envelope ? 0.1 : 0.01) * (Math.abs(v) - envelope)))
}

export function compressor(x: Float64Array) {
  return x.map((v) => v * (gain += 0.02 * ((Math.abs(v) > 0.5 ? 0.5 / Math.abs(v) : 1) - gain)))
}

/** The state shows only through a threshold. */
export function squelch(x: Float64Array) {
  return x.map((v) => ((envelope = Math.max(Math.abs(v), 0.99 * envelope)) > 0.1 ? 1 : 0))
}
