const BINS = 1024
const BANDS = 80

const mel = (bin: number): number => Math.log1p((bin * 24_000) / BINS / 700)
/** Triangles, as a full matrix. */
const weights = Float64Array.from({ length: BANDS * BINS }, (_, i) => {
  const position = ((BANDS + 1) * mel(i % BINS)) / mel(BINS)
  return Math.max(0, 1 - Math.abs(position - Math.floor(i / BINS) - 1))
})

/** The logarithm of the energy in each mel band of one spectrum. */
export default function melBank(spectrum: Float64Array): Float64Array {
  const power = new Float64Array(BINS)
  for (let k = 0; k < Math.min(BINS, spectrum.length); k++) power[k] = spectrum[k] * spectrum[k]
  const y = new Float64Array(BANDS)
  for (let band = 0; band < BANDS; band++) {
    let sum = 0
    for (let k = 0; k < BINS; k++) sum += weights[band * BINS + k] * power[k]
    y[band] = Math.log(sum + 1e-10)
  }
  return y
}
