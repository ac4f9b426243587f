// Encodes one QOA frame, and decodes it.
import { decode, encode } from 'qoa-format'
import { voice } from '../voice.js'

export default (samples) => decode(encode({ sampleRate: 44100, channelData: [samples] })).channelData

export const args = [voice(5120)]
