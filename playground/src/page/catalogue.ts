import type { UnfoldAudioNode } from 'unplugin-unfold'
import type { Job, KernelId } from '../compare/protocol.ts'
import type { BuiltIn } from './sources.ts'

export type LiveNode = UnfoldAudioNode<(channels: Float32Array[]) => Float32Array[]>

export interface Entry {
  title: string
  summary: string
  /** What the charts show of the output. */
  plotted: string
  /** A signal and a repetition that suit the kernel. */
  signal: BuiltIn
  repetition: number
  tolerance?: number
  /** In samples, where the import gives it and so spares the build a long search. */
  state?: number
  /** Only for kernels whose output is sound. */
  createNode?(context: AudioContext): Promise<LiveNode>
}

export const CATALOGUE: Record<KernelId, Entry> = {
  'dct-peak': {
    title: 'DCT peak',
    summary: 'The largest coefficient of each frame. No state.',
    plotted: 'peak',
    signal: 'plucks',
    repetition: 8,
  },
  cascade: {
    title: 'FIR cascade',
    summary: 'Two filters that pass 4.8 to 19.2 kHz. Most music comes out faint.',
    plotted: 'amplitude',
    signal: 'sweep',
    repetition: 4,
    async createNode(context) {
      const { createAudioNode } =
        await import('../kernels/cascade-audio.ts?unfold=audio&threads=2&repetition=2')
      return createAudioNode(context, { channels: 1 })
    },
  },
  'down-converter': {
    title: 'Down-converter',
    summary: 'An oscillator and a long filter. Its phase never fades, so each thread advances it.',
    plotted: 'in-phase part',
    signal: 'sweep',
    repetition: 8,
  },
  spectrum: {
    title: 'Spectrum measurement',
    summary: 'THD, SNR, SINAD and SFDR of the strongest tone.',
    plotted: 'SINAD in dB',
    signal: 'overdriven',
    repetition: 4,
  },
  equaliser: {
    title: 'Recursive equaliser',
    summary: 'Seven biquads that forget slowly. A tolerance keeps the latency short.',
    plotted: 'left channel',
    signal: 'plucks',
    repetition: 16,
    tolerance: 1e-6,
    async createNode(context) {
      const { createAudioNode } =
        await import('../kernels/equaliser.ts?unfold=audio&threads=2&repetition=8&tolerance=1e-6')
      return createAudioNode(context, { channels: 2 })
    },
  },
  reverb: {
    title: 'Convolution reverb',
    summary: 'A thousand echoes for every sample. Heavy, with a long state.',
    plotted: 'left channel',
    signal: 'plucks',
    repetition: 32,
    state: 12_000,
    async createNode(context) {
      const { createAudioNode } =
        await import('../kernels/reverb.ts?unfold=audio&threads=4&repetition=8&state=12000&frames=true')
      return createAudioNode(context, { channels: 2 })
    },
  },
}

/** The line that gives an application the same `mt`. */
export function importLine({ kernel: id, threads, repetition, state: given }: Job): string {
  const { tolerance, state } = CATALOGUE[id]
  const name = id.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase())
  const extra =
    (tolerance ? `&tolerance=${tolerance.toExponential()}` : '') +
    ((given ?? state) === undefined ? '' : `&state=${given ?? state}&frames=${state ? true : 'auto'}`)
  return `import ${name} from './${id}.ts?unfold&threads=${threads}&repetition=${repetition}${extra}'`
}
