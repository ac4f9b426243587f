// A low-pass biquad, a sample at a time.
import { biquadLP } from '@thi.ng/dsp'
import { voice } from '../voice.js'

const filter = biquadLP(4000 / 44100)

export default (x) => x.map((v) => filter.next(v))

export const args = [voice(1024)]
