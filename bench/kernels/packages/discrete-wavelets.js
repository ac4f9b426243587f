// A wavelet decomposition, at every level.
import wt from 'discrete-wavelets'
import { voice } from '../voice.js'

export default (data) => wt.wavedec(data, 'db4')

export const args = [Array.from(voice(1024))]
