const TURN = 2 * Math.PI

/** Uniform noise from -1 to 1, the same on every run. */
export function createNoise(seed: number): () => number {
  let state = seed
  return () => {
    state ^= state << 13
    state ^= state >>> 17
    state ^= state << 5
    return state / 2 ** 31
  }
}

/** A sine that rises steadily from 100 Hz to 22 kHz. */
export function sweep(length: number, sampleRate: number): Float64Array {
  const rise = (22_000 - 100) / length
  const samples = new Float64Array(length)
  for (let n = 0; n < length; n++)
    samples[n] = 0.1 * Math.sin((TURN * (100 + (rise * n) / 2) * n) / sampleRate)
  return samples
}

/** A 997 Hz sine through an amplifier that is driven harder and softer, with a little noise. */
export function overdriven(length: number, sampleRate: number): Float64Array {
  const noise = createNoise(0x2545f491)
  const samples = new Float64Array(length)
  for (let n = 0; n < length; n++) {
    const drive = 0.6 - 0.5 * Math.cos((2 * TURN * n) / length)
    samples[n] = (0.3 * Math.tanh(drive * Math.sin((TURN * 997 * n) / sampleRate))) / drive + 1e-4 * noise()
  }
  return samples
}

/** A pentatonic phrase on plucked strings, by the Karplus-Strong method. */
export function plucks(length: number, sampleRate: number): Float64Array {
  const semitones = [0, 7, 12, 15, 10, 7, 3, 5]
  const noise = createNoise(0x1b873593)
  const samples = new Float64Array(length)
  const beat = Math.round(0.375 * sampleRate)
  for (let note = 0; note * beat < length; note++) {
    const period = Math.round(sampleRate / (220 * 2 ** (semitones[note % semitones.length] / 12)))
    const string = Float64Array.from({ length: period }, noise)
    for (let n = 0; n < 3 * beat && note * beat + n < length; n++) {
      const at = n % period
      samples[note * beat + n] += 0.4 * string[at]
      string[at] = 0.49 * (string[at] + string[(at + 1) % period])
    }
  }
  return samples
}
