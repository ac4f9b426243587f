// The magnitudes of a spectrum.
import fftJs from 'fft-js'
import { voice } from '../voice.js'

export default (signal) => fftJs.util.fftMag(fftJs.fft(signal))

export const args = [Array.from(voice(1024))]
