// One MP3 frame at 128 kbit/s.
import { Mp3Encoder } from '@breezystack/lamejs'
import { pcm } from '../voice.js'

const encoder = new Mp3Encoder(1, 44100, 128)

export default (samples) => encoder.encodeBuffer(samples)

export const args = [pcm(1152)]
