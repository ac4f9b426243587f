// What the sandbox's thread can be asked to do. Users' code runs only here, never on the bundler's thread.
import { parentPort } from 'node:worker_threads'
import { checkDescriptors } from '../../analysis/descriptors.ts'
import { readDescriptors } from '../../analysis/examples.ts'
import { examine as examineKernel } from '../../analysis/examine.ts'
import type { NativeJob, NativeResult } from '../../analysis/native/types.ts'
import { measure as measureKernel, type MeasureJob } from '../../analysis/measure.ts'
import type { ExamineJob, Findings, Measurement } from '../../analysis/types.ts'
import { tryInWorklet } from '../../analysis/worklet.ts'
import type { RecordJob, Recording } from '../../profile/record.ts'
import type { Beat } from '../../analysis/subject.ts'
import { isUnfoldError, messageOf, type ErrorCode } from '../../runtime/errors.ts'

export interface Task<Job> {
  job: Job
  /** A counter that goes up with each call of the kernel, and a flag that the call has returned. */
  pulse: Int32Array<ArrayBufferLike>
}

/** An error would lose its code on the way. */
export type Result<Value> = { value: Value } | { code: ErrorCode; message: string }

async function report<Value>(work: Promise<Value>): Promise<Result<Value>> {
  try {
    return { value: await work }
  } catch (error) {
    if (isUnfoldError(error)) return { code: error.code, message: error.message }
    // It may be the kernel's or this package's. The stack tells which.
    return {
      code: 'KERNEL_FAILED',
      message: `analysis failed: ${(error as Error | undefined)?.stack ?? messageOf(error)}`,
    }
  }
}

const beatOf =
  (pulse: Task<unknown>['pulse']): Beat =>
  (hasReturned = false) => {
    pulse[1] = +hasReturned
    pulse[0]++
  }

/** The thread does one task, so the global is never taken back. The workers that it starts get it too. */
function assumeRate({ sampleRate }: { sampleRate?: number }): void {
  if (sampleRate) Object.assign(globalThis, { sampleRate })
}

export function examine({ job, pulse }: Task<ExamineJob>): Promise<Result<Findings>> {
  assumeRate(job)
  const find = (): Promise<Findings> =>
    examineKernel(job, beatOf(pulse), (attempt) => parentPort!.postMessage({ attempt }))
  const findForAudio = async (): Promise<Findings> => {
    // First, as the examples are made from them.
    const descriptors = checkDescriptors(await readDescriptors(job.examples), job.descriptorLines)
    return { ...(await find()), descriptors, notInWorklet: await tryInWorklet(job) }
  }
  return report(job.sampleRate ? findForAudio() : find())
}

export async function native({ job, pulse }: Task<NativeJob>): Promise<Result<NativeResult>> {
  assumeRate(job)
  const { compileJob } = await import('../../analysis/native/index.ts')
  return report(compileJob(job, beatOf(pulse)))
}

export function measure({ job }: Task<MeasureJob>): Promise<Result<Measurement>> {
  assumeRate(job)
  return report(measureKernel(job))
}

export async function profile({ job, pulse }: Task<RecordJob>): Promise<Result<Recording>> {
  const { record } = await import('../../profile/record.ts')
  return report(record(job, () => void pulse[0]++))
}
