// Users' code runs on a thread of a process of its own, so that nothing a kernel does reaches the bundler or the next
// kernel. A thread alone would not do: Node 20 can abort its whole process as one ends.
import { fork } from 'node:child_process'
import type { Attempt } from '../../analysis/types.ts'
import { distFile } from '../../paths.ts'
import { UnfoldError } from '../../runtime/errors.ts'
import type { Report, Request } from './process.ts'
import { inTurn } from './turns.ts'
import type * as tasks from './worker.ts'

type Tasks = typeof tasks
type JobOf<Name extends keyof Tasks> = Parameters<Tasks[Name]>[0]['job']
type ValueOf<Name extends keyof Tasks> = Extract<
  Awaited<ReturnType<Tasks[Name]>>,
  { value: unknown }
>['value']

/** That abort is rare, so a second one is the kernel's doing. */
const TRIES = 2

export interface SandboxOptions extends Pick<Request, 'timeout' | 'threads'> {
  signal?: AbortSignal
  onAttempt?(attempt: Attempt): void
  onTick?(ms: number): void
}

/** Resolves to the task's result, or to how its process ended without one. */
function runProcess(request: Request, options: SandboxOptions): Promise<tasks.Result<unknown> | string> {
  const child = fork(distFile('sandbox-process.js'), {
    execArgv: [],
    serialization: 'advanced',
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  })
  return new Promise<tasks.Result<unknown> | string>((resolve, reject) => {
    options.signal?.addEventListener('abort', reject)
    child.on('error', (error) => resolve(error.message))
    child.on('exit', (code, signal) => resolve(signal ?? `exit code ${code}`))
    child.on('message', (report: Report) => {
      if ('attempt' in report) options.onAttempt?.(report.attempt)
      else if ('ms' in report) options.onTick?.(report.ms)
      // Under --watch, Node sends messages of its own.
      else if ('value' in report || 'code' in report) resolve(report)
    })
    child.send(request)
  }).finally(() => child.kill('SIGKILL'))
}

export function runInSandbox<Name extends keyof Tasks>(
  name: Name,
  job: JobOf<Name>,
  options: SandboxOptions,
): Promise<ValueOf<Name>> {
  const { timeout, threads } = options
  return inTurn(threads !== undefined, async () => {
    for (let tries = 1; ; tries++) {
      options.signal?.throwIfAborted()
      const result = await runProcess({ name, job, timeout, threads }, options)
      if (typeof result !== 'string') {
        if ('value' in result) return result.value as ValueOf<Name>
        throw new UnfoldError(result.code, result.message)
      }
      if (tries === TRIES) {
        throw new UnfoldError(
          'KERNEL_FAILED',
          `the process that analyses it ended twice (${result}). Look for an add-on that crashes, or a limit on memory or processes.`,
        )
      }
    }
  })
}
