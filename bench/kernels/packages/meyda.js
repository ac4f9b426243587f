// Three features of a frame.
import Meyda from 'meyda'
import { voice } from '../voice.js'

Meyda.bufferSize = 512

export default (signal) => Meyda.extract(['mfcc', 'rms', 'spectralCentroid'], signal)

export const args = [voice(512)]
