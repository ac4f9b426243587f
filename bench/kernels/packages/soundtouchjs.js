// Shifts the pitch of interleaved stereo.
import { SoundTouch } from 'soundtouchjs'
import { voice } from '../voice.js'

const shifter = new SoundTouch()
shifter.pitch = 1.2

export default function shift(x) {
  shifter.inputBuffer.putSamples(x, 0, x.length / 2)
  shifter.process()
  const y = new Float32Array(2 * shifter.outputBuffer.frameCount)
  shifter.outputBuffer.receiveSamples(y, y.length / 2)
  return y
}

export const args = [voice(2 * 4096)]
