// The whole spectrum of a real frame.
import FFT from 'fft.js'
import { voice } from '../voice.js'

const f = new FFT(4096)

export default function spectrum(input) {
  const out = f.createComplexArray()
  f.realTransform(out, input)
  f.completeSpectrum(out)
  return out
}

export const args = [voice(4096)]
