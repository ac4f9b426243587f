// The pitch by YIN, or 0.
import Pitchfinder from 'pitchfinder'
import { voice } from '../voice.js'

const detectPitch = Pitchfinder.YIN()

export default (x) => detectPitch(x) ?? 0

export const args = [voice(2048)]
