import cascade from '../../playground/src/kernels/cascade.ts'
import dct from '../../playground/src/kernels/dct-peak.ts'
import { highpass, lowpass } from '../../playground/src/kernels/taps.ts'
import small from '../kernels/small.ts'

/** By case: the plain function, and its other arguments. */
export const PLAIN = {
  dct: [dct, []],
  'native-5': [cascade, [lowpass, highpass]],
  'cascade-1': [cascade, [lowpass, highpass]],
  'small-1': [small, []],
}
