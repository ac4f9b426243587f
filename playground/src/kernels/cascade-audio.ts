import { randn } from 'unplugin-unfold/kernel'
import cascade from './cascade.ts'
import { highpass, lowpass } from './taps.ts'

/** The FIR cascade in the form that an audio node takes, for one channel. */
export default function cascadeAudio([mono]: Float32Array[]): Float32Array[] {
  return [new Float32Array(cascade(new Float64Array(mono), lowpass, highpass))]
}

export const args = [[Float32Array.from(randn(1024))]]
