// What the log and the report say of an audio node.
import { count } from '../analysis/describe.ts'
import { leastLatency, liveLatency, QUANTUM } from '../runtime/audio/latency.ts'
import { settle } from '../runtime/plan.ts'
import { countCores } from '../runtime/platform.ts'
import type { Analysis } from './analysis.ts'

/** In seconds: what Chromium asks a device for by default. */
const USUAL_BUFFER = 0.01
/** The share of a quantum's time up to which a kernel leaves room for the rest of the page's audio. */
const COMFORTABLE = 0.5

/** In samples, and what it depends on. */
export function audioLatency({ plan, options }: Analysis): { samples: string; detail: string } {
  const { frameSize, sampleRate = 0, workers } = options
  const { threads, repetition, latency } = settle(plan, countCores())
  const live = workers
    ? frameSize * liveLatency(latency, frameSize, { baseLatency: USUAL_BUFFER, sampleRate })
    : leastLatency(frameSize)
  const time = `${+((1000 * live) / sampleRate).toPrecision(2)} ms at ${sampleRate / 1000} kHz`
  const offline = live > latency * frameSize ? `; ${latency * frameSize} offline` : ''
  const detail = workers
    ? `${time} with a device buffer of ${1000 * USUAL_BUFFER} ms${offline}; ${count(threads, 'threads')}, repetition ${repetition}`
    : `${time}, in the worklet`
  return { samples: count(live, 'samples'), detail }
}

/** The kernel's share of the audio thread's time, and what follows for `workers`. */
export function loadLine({ measurement, prices, findings, options }: Analysis): string | undefined {
  const micros = measurement?.costs.kernel ?? prices?.kernel
  if (micros === undefined || !findings.frameSize) return
  const { frameSize, sampleRate = 0, workers } = options
  const share = (micros * sampleRate) / findings.frameSize / 1e6
  // A longer frame is computed all in the quantum that completes it.
  const peak = workers ? share : (share * Math.max(frameSize, QUANTUM)) / QUANTUM
  const figure = `${measurement ? '' : 'an estimated '}${peak < 0.001 ? 'under 0.1' : +(100 * peak).toPrecision(2)}% of a quantum's time`
  const verdict =
    peak <= COMFORTABLE
      ? workers
        ? 'workers=false would do, with no latency'
        : 'it will keep up'
      : `workers=false ${workers ? 'would' : 'will'} ${peak < 1 ? 'leave little for other nodes' : 'not keep up'}`
  const remedy =
    peak <= COMFORTABLE || workers
      ? ''
      : share <= COMFORTABLE
        ? '. Use frameSize=128'
        : '. Remove that option'
  return `the kernel takes ${figure}${measurement ? ' here' : ''}, so ${verdict}${remedy}`
}
