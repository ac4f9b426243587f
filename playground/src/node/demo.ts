import { count } from '../count.ts'
import dctPeak from '../kernels/dct-peak.ts'
import dctPeakMt from '../kernels/dct-peak.ts?unfold=mt&repetition=8'
import { sweep } from '../signals.ts'
import {
  describeSeams,
  filter,
  filterPlainly,
  native,
  passband,
  state,
  threads,
  timeFilters,
  unit,
} from './filter.ts'
import { countDifferences, heading, row, verdict } from './report.ts'
import { showReverb } from './reverb.ts'
import { languageOf, showTimes } from './timing.ts'

const SAMPLE_RATE = 48_000
const DCT_SIZE = 4096
const SECONDS = 20

type Peak = ReturnType<typeof dctPeak>

async function showCascade(signal: Float64Array): Promise<void> {
  heading(`FIR cascade, passing ${passband(SAMPLE_RATE)}, over a ${SECONDS} s sweep: mt.process(signal)`)
  const { output, framesByLane, repairs } = await filter(signal)
  row('threads', `${threads}`)
  row('state', `${state} ${unit}`)
  row('frames by lane', framesByLane.join(', '))
  row('seams', describeSeams(repairs))
  verdict(countDifferences(output, filterPlainly(signal)), signal.length, 'sample')
}

async function showSpeeds(signal: Float64Array): Promise<void> {
  heading('The same, timed: the best of several runs')
  const { plain, st, mt } = await timeFilters(signal)
  showTimes(plain, [
    ['st', st, `1 thread, ${languageOf(native)}`],
    ['mt', mt, `${count(threads, 'thread')}, ${languageOf(native)}`],
  ])
  row('note', 'threads gain little on a job this short: docs/performance.md has longer ones')
}

async function showDctPeak(signal: Float64Array): Promise<void> {
  heading('DCT peak of the same sweep, a frame to a call: mt(frame)')
  const frames = Array.from({ length: Math.floor(signal.length / DCT_SIZE) }, (_, i) =>
    signal.subarray(i * DCT_SIZE, (i + 1) * DCT_SIZE),
  )
  await dctPeakMt.start()
  const late = frames.map((frame) => dctPeakMt(frame))
  const peaks = [...late.slice(dctPeakMt.latency), ...dctPeakMt.flush()]
  const wrong = frames.filter((frame, i) => {
    const { peak, index } = dctPeak(frame)
    return peak !== peaks[i].peak || index !== peaks[i].index
  })
  const hertz = ({ index }: Peak): string => `${Math.round((index * SAMPLE_RATE) / (2 * DCT_SIZE))} Hz`
  row('latency', count(dctPeakMt.latency, 'frame'))
  row('frames by lane', dctPeakMt.stats.framesByLane.join(', '))
  row('peak', `from ${hertz(peaks[0])} to ${hertz(peaks[peaks.length - 1])}`)
  verdict(wrong.length, frames.length, 'frame')
}

/** Runs three kernels over a built-in signal, on threads and plainly, and compares. */
export async function demonstrate(): Promise<void> {
  const signal = sweep(SECONDS * SAMPLE_RATE, SAMPLE_RATE)
  await showCascade(signal)
  await showSpeeds(signal)
  await showReverb(signal)
  await showDctPeak(signal)
  heading('Next')
  row('your recording', 'npm start -- in.wav out.wav')
  row('in a browser', 'npm run dev')
}
