// The pitch and its clarity, by McLeod's method.
import { PitchDetector } from 'pitchy'
import { voice } from '../voice.js'

const detector = PitchDetector.forFloat32Array(2048)

export default (input) => detector.findPitch(input, 44100)

export const args = [voice(2048)]
