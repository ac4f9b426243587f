// Example frames for kernels that would take other paths on noise than on sound.
import { randn } from 'unplugin-unfold/kernel'

/** Three harmonics of about 220 Hz at 44.1 kHz, and a little noise. */
export const voice = (length) =>
  Float32Array.from(randn(length), (noise, n) => {
    const phase = (2 * Math.PI * n) / 200.3
    return (
      0.4 * Math.sin(phase) + 0.2 * Math.sin(2 * phase + 1) + 0.1 * Math.sin(3 * phase + 2) + 0.02 * noise
    )
  })

export const pcm = (length) => Int16Array.from(voice(length), (v) => 32767 * v)
