import { readFileSync } from 'node:fs'
import wavefile from 'wavefile'
import { Random } from '../../src/kernel/random.ts'

const RATE = 48_000

/** Syllables of a voice with two formants, between hisses and pauses: some silent, some with a faint room. */
function synthesise(length: number) {
  const random = new Random(21)
  const samples = new Float64Array(length)
  for (let at = 0; at < length;) {
    const kind = random.pick(['voice', 'voice', 'voice', 'hiss', 'room', 'silence'])
    const duration = Math.min(length - at, RATE / 16 + random.below(RATE / 2))
    const [pitch, level] = [random.pick([110, 110, 140, 235]), random.pick([0.05, 0.3, 0.9])]
    const formants = [500 + random.below(500), 1000 + random.below(1200)]
    for (let n = 0; n < duration; n++) {
      const since = (n / RATE) % (1 / pitch)
      const voice = formants.reduce(
        (sum, hertz) => sum + Math.exp(-300 * since) * Math.sin(2 * Math.PI * hertz * since),
        0,
      )
      const sound = {
        voice: voice + Math.sin(2 * Math.PI * pitch * since) / 4,
        hiss: random.gaussian() / 8,
        room: random.gaussian() / 1000,
        silence: 0,
      }[kind]
      samples[at++] =
        Math.round(32767 * level * sound * Math.sin((Math.PI * n) / duration) ** 0.3 * 0.6) / 32768
    }
  }
  return samples
}

function read(path: string) {
  const wav = new wavefile.WaveFile(readFileSync(path))
  return [wav.getSamples()].flat()[0].map((v) => v / 2 ** (wav.fmt.bitsPerSample - 1))
}

/** Ten seconds of something like speech, or the WAV file of whole-number samples that UNFOLD_RECORDING names. */
export const speech: Float64Array = process.env.UNFOLD_RECORDING
  ? read(process.env.UNFOLD_RECORDING)
  : synthesise(10 * RATE)
