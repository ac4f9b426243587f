import type { Comparison, Job, Reply } from './protocol.ts'

/**
 * In Chromium, a worker that is terminated before its own workers have ended stays for good, and so do they. No event
 * tells of their end, but they are forced to it within two seconds.
 */
const LANES_END_MS = 3000

/** Settles when the last job no longer uses a core. */
let lastJob: Promise<unknown> = Promise.resolve()

function run(job: Job, signal: AbortSignal): Promise<Comparison> {
  signal.throwIfAborted()
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' })
  let hasLanes = false
  return new Promise<Comparison>((resolve, reject) => {
    // With lanes it runs to its end, where it closes them.
    signal.addEventListener('abort', () => hasLanes || reject(signal.reason))
    worker.addEventListener('message', ({ data }: MessageEvent<Reply>) => {
      if ('error' in data) reject(new Error(data.error))
      else if ('comparison' in data) resolve(data.comparison)
      else if (!signal.aborted) {
        hasLanes = true
        worker.postMessage('start')
      }
    })
    worker.addEventListener('error', ({ message }) =>
      reject(new Error(message || 'The kernels did not load. See the terminal that runs Vite, then reload.')),
    )
    worker.postMessage(job)
  }).finally(() => (hasLanes ? setTimeout(() => worker.terminate(), LANES_END_MS) : worker.terminate()))
}

/** One job at a time, each in a new worker, so that no other affects its state or its timing. */
export async function compareInWorker(job: Job, signal: AbortSignal): Promise<Comparison> {
  const result = lastJob.then(() => run(job, signal))
  lastJob = Promise.allSettled([result])
  const comparison = await result
  signal.throwIfAborted()
  return comparison
}
