// A Butterworth low-pass of three biquads.
import Fili from 'fili'
import { voice } from '../voice.js'

const coefficients = new Fili.CalcCascades().lowpass({
  order: 3,
  characteristic: 'butterworth',
  Fs: 1000,
  Fc: 100,
})
const filter = new Fili.IirFilter(coefficients)

export default (x) => filter.multiStep(x)

export const args = [Array.from(voice(1024))]
