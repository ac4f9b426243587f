import compressor from './compressor.ts'

let energy = 0

/** A compressor that is scaled by all the energy so far, so that no two lanes' states ever meet. */
export default function meter(x: Float64Array): Float64Array {
  const y = compressor(x)
  for (let n = 0; n < y.length; n++) y[n] /= 1 + Math.sqrt((energy += x[n] * x[n]))
  return y
}
