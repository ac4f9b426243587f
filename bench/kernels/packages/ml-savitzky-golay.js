// Smooths with a cubic over 21 points.
import library from 'ml-savitzky-golay'
import { voice } from '../voice.js'

// It is CommonJS, so in Node its default export is one level down.
const savitzkyGolay = library.default
const options = { derivative: 0, windowSize: 21, polynomial: 3 }

export default (data) => savitzkyGolay(data, 1, options)

export const args = [Array.from(voice(1024))]
