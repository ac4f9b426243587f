// A low-pass, an echo and a spectrum.
import dsp from 'dsp.js'
import { voice } from '../voice.js'

const filter = new dsp.IIRFilter(dsp.DSP.LOWPASS, 4000, 1, 44100)
const delay = new dsp.MultiDelay(44100, 11025, 1, 0.6)
const fft = new dsp.FFT(2048, 44100)

export default function spectrum(input) {
  const signal = input.slice()
  filter.process(signal)
  fft.forward(delay.process(signal))
  return fft.spectrum
}

export const args = [voice(2048)]
