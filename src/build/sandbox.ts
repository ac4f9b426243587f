import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import type { Attempt } from '../analysis/types.ts'
import { distFile } from '../paths.ts'
import { messageOf, UnfoldError } from '../runtime/errors.ts'
import type * as tasks from './sandbox-worker.ts'
import { inTurn } from './turns.ts'

type Tasks = typeof tasks
type JobOf<Name extends keyof Tasks> = Parameters<Tasks[Name]>[0]['job']
type ValueOf<Name extends keyof Tasks> = Extract<
  Awaited<ReturnType<Tasks[Name]>>,
  { value: unknown }
>['value']

const HEAP_MB = 1024
/** Typed arrays are outside the heap, so the growth of the whole process is watched too. */
const PROCESS_MB = 2048
const WORKER_MB = 16
const POLL_MS = 50
/** Node 20 can abort the process if a thread ends while its code is being optimised. This makes that less likely. */
const SETTLE_MS = 30
/** One call of the kernel may take this share of the time limit, but no less than the next. */
const CALL_SHARE = 1 / 6
const LEAST_CALL_MS = 2000

export interface SandboxOptions {
  timeout: number
  /** The task is timed, and starts this many workers. */
  threads?: number
  /** Ends the task once it has begun. */
  signal?: AbortSignal
  onAttempt?(attempt: Attempt): void
  onTick?(ms: number): void
}

const outOfMemory = (): UnfoldError =>
  new UnfoldError(
    'LIMIT',
    `the kernel ran out of memory during analysis (${HEAP_MB} MB of objects, ${PROCESS_MB} MB in all). Look for something that grows without end.`,
  )

/** Ends the task if it takes too long or too much memory. Detection keeps its own time, so it ends only if the kernel is stuck. Returns the way to stop watching. */
function supervise(
  name: keyof Tasks,
  pulse: Int32Array<ArrayBufferLike>,
  options: SandboxOptions,
  abort: (error: UnfoldError) => void,
): () => void {
  const { timeout, threads = 0 } = options
  const start = performance.now()
  const megabytes = (): number => process.memoryUsage.rss() / 2 ** 20
  const usual = megabytes() + WORKER_MB * threads
  const callLimit = Math.max(LEAST_CALL_MS, timeout * CALL_SHARE)
  let beats = 0
  let lastBeat = start
  const timer = setInterval(() => {
    const time = performance.now()
    const seen = Atomics.load(pulse, 0)
    if (seen !== beats || !seen) [beats, lastBeat] = [seen, time]
    options.onTick?.(time - start)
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
  return () => clearInterval(timer)
}

/** Runs a task on a thread of its own, so that nothing a kernel does reaches the bundler or the next kernel. */
export async function runInSandbox<Name extends keyof Tasks>(
  name: Name,
  job: JobOf<Name>,
  options: SandboxOptions,
): Promise<ValueOf<Name>> {
  const { Piscina } = await import('piscina')
  return inTurn(options.threads !== undefined, async () => {
    const pool = new Piscina({
      filename: pathToFileURL(distFile('sandbox-worker.js')).href,
      minThreads: 0,
      maxThreads: 1,
      idleTimeout: Infinity,
      // The thread must keep its event loop, for kernels that await and for the workers that it starts.
      atomics: 'disabled',
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
    })
    const pulse = new Int32Array(new SharedArrayBuffer(8))
    let stop!: () => void
    const aborted = new Promise<never>((_, reject) => {
      stop = supervise(name, pulse, options, reject)
      pool.on('error', reject)
      options.signal?.addEventListener('abort', reject)
    })
    pool.on(
      'message',
      (message: { attempt?: Attempt }) => message.attempt && options.onAttempt?.(message.attempt),
    )
    try {
      const result = (await Promise.race([aborted, pool.run({ job, pulse }, { name })])) as tasks.Result<
        ValueOf<Name>
      >
      if ('value' in result) return result.value
      throw new UnfoldError(result.code, result.message)
    } catch (error) {
      if (error instanceof UnfoldError) throw error
      if ((error as NodeJS.ErrnoException).code === 'ERR_WORKER_OUT_OF_MEMORY') throw outOfMemory()
      throw new UnfoldError(
        'KERNEL_FAILED',
        `the kernel ended its thread during analysis: ${messageOf(error)}`,
      )
    } finally {
      stop()
      await sleep(SETTLE_MS)
      await pool.destroy()
    }
  })
}
