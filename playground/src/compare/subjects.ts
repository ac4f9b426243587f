import cascade from '../kernels/cascade.ts'
import { mt as cascadeMt, st as cascadeSt } from '../kernels/cascade.ts?unfold'
import dctPeak from '../kernels/dct-peak.ts'
import { mt as dctPeakMt, st as dctPeakSt } from '../kernels/dct-peak.ts?unfold&repetition=8'
import downConverter from '../kernels/down-converter.ts'
import {
  mt as downConverterMt,
  st as downConverterSt,
} from '../kernels/down-converter.ts?unfold&repetition=8'
import equaliser from '../kernels/equaliser.ts'
import {
  mt as equaliserMt,
  st as equaliserSt,
} from '../kernels/equaliser.ts?unfold&repetition=16&tolerance=1e-6'
import reverb from '../kernels/reverb.ts'
import {
  mt as reverbMt,
  st as reverbSt,
} from '../kernels/reverb.ts?unfold&threads=4&repetition=8&state=12000&frames=true'
import spectrum from '../kernels/spectrum.ts'
import { mt as spectrumMt, st as spectrumSt } from '../kernels/spectrum.ts?unfold&repetition=4'
import { highpass, lowpass } from '../kernels/taps.ts'
import { compare } from './compare.ts'
import { SAMPLE_RATE, type Comparison, type Job, type KernelId, type Stereo } from './protocol.ts'

const mono = ([left, right]: Stereo): Float64Array => Float64Array.from(left, (x, n) => (x + right[n]) / 2)

function median(values: number[], digits: number, unit = ''): string {
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b)
  return sorted.length ? `${sorted[sorted.length >> 1].toFixed(digits)} ${unit}`.trim() : 'none'
}

const stereoEffect = {
  frameSize: 1024,
  argumentsFor: (frame: Stereo): [Float32Array[]] => [frame],
  series: (channels: Float32Array[]): Float32Array[] => channels,
}

export const COMPARISONS: Record<KernelId, (job: Job) => Promise<Comparison>> = {
  'dct-peak': (job) =>
    compare(job, {
      plain: dctPeak,
      st: dctPeakSt,
      mt: dctPeakMt,
      frameSize: 4096,
      argumentsFor: (frame): [Float64Array] => [mono(frame)],
      series: ({ peak, index }) => [[peak], [index]],
      readings: (outputs) => [
        [
          'Peak',
          median(
            outputs.map(({ peak }) => peak),
            2,
          ),
        ],
        [
          'Frequency',
          median(
            outputs.map(({ index }) => (index * SAMPLE_RATE) / (2 * 4096)),
            0,
            'Hz',
          ),
        ],
      ],
    }),
  cascade: (job) =>
    compare(job, {
      plain: cascade,
      st: cascadeSt,
      mt: cascadeMt,
      frameSize: 2048,
      argumentsFor: (frame): Parameters<typeof cascadeSt> => [mono(frame), lowpass, highpass],
      series: (output) => [output],
    }),
  'down-converter': (job) =>
    compare(job, {
      plain: downConverter,
      st: downConverterSt,
      mt: downConverterMt,
      frameSize: 2048,
      argumentsFor: (frame): [Float64Array, number] => [mono(frame), 3210],
      series: ({ re, im }) => [re, im],
    }),
  spectrum: (job) =>
    compare(job, {
      plain: spectrum,
      st: spectrumSt,
      mt: spectrumMt,
      frameSize: 4096,
      argumentsFor: (frame): [Float64Array] => [mono(frame)],
      series: ({ sinad, thd, snr, sfdr }) => [[sinad], [thd], [snr], [sfdr]],
      readings: (outputs) =>
        (['thd', 'snr', 'sinad', 'sfdr'] as const).map((key) => [
          key.toUpperCase(),
          median(
            outputs.map((output) => output[key]),
            1,
            'dB',
          ),
        ]),
    }),
  equaliser: (job) => compare(job, { plain: equaliser, st: equaliserSt, mt: equaliserMt, ...stereoEffect }),
  reverb: (job) => compare(job, { plain: reverb, st: reverbSt, mt: reverbMt, ...stereoEffect }),
}
