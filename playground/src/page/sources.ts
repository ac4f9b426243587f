import { SAMPLE_RATE, type Stereo } from '../compare/protocol.ts'
import { overdriven, plucks, sweep } from '../signals.ts'

const SECONDS = 9
const GENERATORS = { plucks, sweep, overdriven }

export type BuiltIn = keyof typeof GENERATORS

const generated: Partial<Record<BuiltIn, Stereo>> = {}

export function builtIn(name: BuiltIn): Stereo {
  if (generated[name]) return generated[name]
  const samples = new Float32Array(GENERATORS[name](SECONDS * SAMPLE_RATE, SAMPLE_RATE))
  return (generated[name] = [samples, samples])
}

/** Any file that the browser can play, as stereo at the kernels' sample rate. */
export async function decode(file: File): Promise<Stereo> {
  try {
    const audio = await new OfflineAudioContext(2, 1, SAMPLE_RATE).decodeAudioData(await file.arrayBuffer())
    // Rendering mixes any number of channels to two.
    const mixer = new OfflineAudioContext(2, audio.length, SAMPLE_RATE)
    const source = new AudioBufferSourceNode(mixer, { buffer: audio })
    source.connect(mixer.destination)
    source.start()
    const stereo = await mixer.startRendering()
    return [stereo.getChannelData(0), stereo.getChannelData(1)]
  } catch (cause) {
    throw new Error(`This browser finds no audio in ${file.name}. Choose a WAV, MP3, FLAC or Ogg file.`, {
      cause,
    })
  }
}
