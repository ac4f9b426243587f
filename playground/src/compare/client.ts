import type { Comparison, Job, Reply } from './protocol.ts'

/** A new worker for each job: it can be stopped at once, and no earlier job affects its timing. */
export function compareInWorker(job: Job, signal: AbortSignal): Promise<Comparison> {
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' })
  return new Promise<Comparison>((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason))
    worker.addEventListener('message', ({ data }: MessageEvent<Reply>) =>
      'error' in data ? reject(new Error(data.error)) : resolve(data.comparison),
    )
    worker.addEventListener('error', ({ message }) =>
      reject(new Error(message || 'The kernels did not load. See the terminal that runs Vite, then reload.')),
    )
    worker.postMessage(job)
  }).finally(() => worker.terminate())
}
