// @ts-expect-error The package is CommonJS, without types.
import Fili from 'fili'

const line = new Float64Array(24_000)
let at = 0

/** Up to 500 ms. */
export const delay = (x: Float64Array, ms = 120) =>
  x.map((v) => {
    line[at] = v
    const y = v + 0.5 * line[(at + line.length - Math.round(48 * ms)) % line.length]
    at = (at + 1) % line.length
    return y
  })

const iir = new Fili.IirFilter(
  new Fili.CalcCascades().lowpass({ order: 3, characteristic: 'butterworth', Fs: 48_000, Fc: 1000 }),
)

export const libraryIir = (x: Float64Array) => x.map((v) => iir.singleStep(v))
