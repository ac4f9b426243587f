// The sandbox's process. It runs one task on a thread and watches it. The build ends it, so no thread of it has to end.
import { pathToFileURL } from 'node:url'
import { Piscina } from 'piscina'
import type { Attempt } from '../../analysis/types.ts'
import { distFile } from '../../paths.ts'
import { messageOf, UnfoldError } from '../../runtime/errors.ts'
import type * as tasks from './worker.ts'

const HEAP_MB = 1024
/** Typed arrays are outside the heap, so the growth of the whole process is watched too. */
const PROCESS_MB = 2048
const WORKER_MB = 16
const POLL_MS = 50
/** One call of the kernel may take this share of the time limit, but no less than the next. */
const CALL_SHARE = 1 / 6
const LEAST_CALL_MS = 2000

export interface Request {
  name: keyof typeof tasks
  job: unknown
  timeout: number
  /** The task is timed, and starts this many workers. */
  threads?: number
}

export type Report = tasks.Result<unknown> | { attempt: Attempt } | { ms: number }

const report = (message: Report): void => void process.send!(message)

const outOfMemory = (): UnfoldError =>
  new UnfoldError(
    'LIMIT',
    `the kernel ran out of memory during analysis (${HEAP_MB} MB of objects, ${PROCESS_MB} MB in all). Look for something that grows without end.`,
  )

/** Ends the task if it takes too long or too much memory. Detection keeps its own time, so it ends only if the kernel is stuck. */
function supervise(
  { name, timeout, threads = 0 }: Request,
  pulse: Int32Array<ArrayBufferLike>,
  abort: (error: UnfoldError) => void,
): void {
  const start = performance.now()
  const megabytes = (): number => process.memoryUsage.rss() / 2 ** 20
  const usual = megabytes() + WORKER_MB * threads
  const callLimit = Math.max(LEAST_CALL_MS, timeout * CALL_SHARE)
  let beats = 0
  let lastBeat = start
  setInterval(() => {
    const time = performance.now()
    const seen = Atomics.load(pulse, 0)
    if (seen !== beats || !seen) [beats, lastBeat] = [seen, time]
    report({ ms: time - start })
    // Between calls it is the analysis that takes the time, as it does over a large state.
    const hasReturned = Atomics.load(pulse, 1)
    const stuck = hasReturned ? 0 : time - lastBeat
    const remedy = `If it is only slow, raise the option timeout (now ${timeout} ms)${name === 'profile' ? '' : ', or set state with analyze=off'}.`
    const grown = Math.round(megabytes() - usual)
    if (grown > PROCESS_MB) abort(outOfMemory())
    else if (stuck > callLimit || (name !== 'examine' && time - start > timeout && stuck > timeout / 2)) {
      // A heap that is nearly full is slow, so the clock may run out before the memory does.
      const eaten = grown > HEAP_MB / 4 ? `, and has taken ${grown} MB of memory` : ''
      abort(
        new UnfoldError(
          'TIMEOUT',
          `analysis timed out: the kernel has not returned for ${(stuck / 1000).toFixed(1)} s${eaten}. Look for an endless loop. ${remedy}`,
        ),
      )
    } else if (
      time - (name === 'examine' ? lastBeat : start) >
      Math.max(timeout, name === 'examine' ? callLimit : 0)
    )
      abort(new UnfoldError('TIMEOUT', `analysis timed out. ${remedy}`))
  }, POLL_MS)
}

function explain(error: unknown): UnfoldError {
  if (error instanceof UnfoldError) return error
  if ((error as NodeJS.ErrnoException).code === 'ERR_WORKER_OUT_OF_MEMORY') return outOfMemory()
  return new UnfoldError('KERNEL_FAILED', `the kernel ended its thread during analysis: ${messageOf(error)}`)
}

function run(request: Request): Promise<tasks.Result<unknown>> {
  const pool = new Piscina({
    filename: pathToFileURL(distFile('sandbox-worker.js')).href,
    minThreads: 0,
    maxThreads: 1,
    idleTimeout: Infinity,
    // The thread must keep its event loop, for kernels that await and for the workers that it starts.
    atomics: 'disabled',
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
  })
  const pulse = new Int32Array(new SharedArrayBuffer(8))
  pool.on(
    'message',
    (message: { attempt?: Attempt }) => message.attempt && report({ attempt: message.attempt }),
  )
  return new Promise((resolve, reject) => {
    supervise(request, pulse, reject)
    pool.on('error', reject)
    pool.run({ job: request.job, pulse }, { name: request.name }).then(resolve, reject)
  })
}

process.once('message', (request: Request) => {
  run(request).then(report, (error: unknown) => {
    const { code, message } = explain(error)
    report({ code, message })
  })
})
// The build has gone, and a kernel may be in an endless loop.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'))
