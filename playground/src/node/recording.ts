import { resolve } from 'node:path'
import { count } from '../count.ts'
import { checkOutput, readInput, writeOutput } from './files.ts'
import { describeSeams, filter, filterPlainly, passband, threads } from './filter.ts'
import { countDifferences, heading, row, showProgress, verdict } from './report.ts'
import { Wav } from './wav.ts'

const QUIET_DB = -12

const energyOf = (signal: Float64Array): number => signal.reduce((sum, x) => sum + x * x, 0)

function reportLevel(gain: number, sampleRate: number): void {
  if (!Number.isFinite(gain)) return
  row('level', `${gain.toFixed(1)} dB against the input`)
  if (gain > QUIET_DB) return
  row('', `It will sound faint or silent, as it should: the cascade passes only ${passband(sampleRate)},`)
  row('', 'and speech and music lie mostly below that. Its taps are playground/src/kernels/*.dat.')
}

/** Puts each channel of a WAV file through the FIR cascade, on threads. */
export async function filterRecording(inputPath: string, outputPath: string): Promise<void> {
  const bytes = readInput(inputPath)
  checkOutput(outputPath, inputPath)
  const wav = new Wav(bytes, resolve(inputPath))
  const { channels, sampleRate, length, depth } = wav
  heading(`FIR cascade, passing ${passband(sampleRate)}, over ${inputPath}`)
  row(
    'format',
    `${count(channels, 'channel')}, ${sampleRate} Hz, ${depth}, ${(length / sampleRate).toFixed(2)} s`,
  )
  for (const note of wav.notes) row('', note)

  const total = { differences: 0, repairs: 0, clipped: 0, energyIn: 0, energyOut: 0 }
  const lanes = new Array<number>(threads).fill(0)
  for (let channel = 0; length && channel < channels; channel++) {
    const input = wav.read(channel)
    const { output, framesByLane, repairs } = await filter(input, (done) =>
      showProgress((channel + done) / channels),
    )
    framesByLane.forEach((frames, lane) => (lanes[lane] += frames))
    total.repairs += repairs
    total.differences += countDifferences(output, filterPlainly(input))
    total.energyIn += energyOf(input)
    total.energyOut += energyOf(output)
    total.clipped += wav.write(channel, output)
  }
  row('frames by lane', lanes.join(', '))
  row('seams', describeSeams(total.repairs))
  verdict(total.differences, channels * length, 'sample')
  if (total.differences) return
  reportLevel(10 * Math.log10(total.energyOut / total.energyIn), sampleRate)
  if (total.clipped)
    row('clipped', `${count(total.clipped, 'sample')}. Lower the input's level to avoid that.`)
  writeOutput(outputPath, wav.bytes)
  row('wrote', resolve(outputPath))
}
