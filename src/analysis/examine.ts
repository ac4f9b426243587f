import { isUnfoldError } from '../runtime/errors.ts'
import type { Examples } from '../runtime/analyzer/examples.ts'
import { count, describeValue, zerosSource } from './describe.ts'
import { hazardWarnings } from './diagnose.ts'
import { hasNumber } from './error-size.ts'
import { Examination } from './examination.ts'
import { markedBy, signalOf } from './marks.ts'
import { checkOutArguments } from './out-arguments.ts'
import { Prober } from './prober.ts'
import { Signals } from './signals.ts'
import { Subject } from './subject.ts'
import type { Attempt, ExamineJob, Findings } from './types.ts'
import { readExamples, runExamples } from './vet.ts'

/** In samples. A kernel that allocates a longer array is followed for twice its length, up to the second. */
export const HORIZON = 2 ** 18
const FARTHEST = 2 ** 24
/** Shares of the time limit: for the longest run, and for one batch of seams. */
const RUN_SHARE = 0.2
const BATCH_SHARE = 0.03

/** A given state that is not to be tested needs no examples. */
function withoutExamples({ options, inspection }: ExamineJob, state: number): Findings {
  const { frames, frameSize } = options
  const marked = Array.isArray(frames)
    ? [...frames.keys()].filter((i) => frames[i])
    : frames === true
      ? [0]
      : []
  return {
    verdict: 'declared',
    state,
    marked,
    signal: marked[0] ?? 0,
    frameSize,
    constants: [],
    explanation: '',
    warnings: hazardWarnings(inspection),
    attempts: [],
    horizon: 0,
    hurried: false,
    inputs: ['…'],
    output: 'unknown',
    zeros: 'undefined',
  }
}

export async function examine(
  job: ExamineJob,
  beat: () => void,
  onAttempt: (attempt: Attempt) => void,
): Promise<Findings> {
  const { options, timeout } = job
  const subject = new Subject(job.kernel, beat)
  await subject.create()
  let examples: Examples
  let first: Awaited<ReturnType<typeof runExamples>>
  try {
    examples = await readExamples(job.examples)
    // On a copy: the clock decides how many frames this draws, and the rest must not depend on that.
    first = await runExamples(subject, await readExamples(job.examples), job.advice)
  } catch (error) {
    const needsArgs = isUnfoldError(error) && error.message.includes(job.advice)
    if (needsArgs && options.state !== 'auto' && !job.verify && options.frames !== 'auto')
      return withoutExamples(job, options.state)
    throw error
  }
  const marked = markedBy(options.frames, examples)
  const signals = new Signals(examples, signalOf(marked, examples))
  const { frameSize } = signals

  const longest = await subject.longestArray(examples.at(0))
  const wanted = Math.max(16, Math.ceil(Math.min(FARTHEST, Math.max(HORIZON, 2 * longest)) / frameSize))
  // Making and comparing a frame costs something too, however cheap the kernel.
  const ms = first.ms + 0.001 + frameSize * 2e-5
  const horizon = Math.max(2, Math.min(wanted, Math.floor((RUN_SHARE * timeout) / (2 * ms))))
  const prober = new Prober(subject, signals, { horizon, batch: (BATCH_SHARE * timeout) / ms, ms })

  const lostResults = await checkOutArguments(prober)

  const attempts: Attempt[] = []
  const log = (attempt: Attempt): void => {
    attempts.push(attempt)
    onAttempt(attempt)
  }
  const isSingle = !hasNumber(
    first.output,
    (number) => Math.fround(number) !== number && !Number.isNaN(number),
  )
  const request = { marked, tolerance: options.tolerance, tiny: isSingle ? 1e-5 : 1e-11, log }
  const examination = new Examination(job, prober, examples, request)
  const answer = await examination.answer()

  const hurried =
    answer.verdict !== 'declared' &&
    (horizon < wanted || (examination.hurried && answer.verdict === 'finite'))
  const reach = count(horizon * frameSize, signals.signal < 0 ? 'frames' : 'samples')
  const shortened =
    horizon < wanted
      ? `shortened the horizon to ${reach}, so a longer state would be missed`
      : 'allowed fewer seams than usual, as the kernel is slow or its state long'
  return {
    ...answer,
    signal: signals.signal,
    frameSize,
    constants: examples.constants,
    warnings: [
      ...lostResults,
      ...(answer.warnings ?? []),
      ...(answer.verdict === 'not-deterministic' ? [] : hazardWarnings(job.inspection)),
      ...(hurried ? [`The time limit ${shortened}. Raise the option timeout (now ${timeout} ms).`] : []),
      ...(longest > FARTHEST
        ? [`The kernel has an array of ${longest} elements, and detection looks back only ${reach}.`]
        : []),
    ],
    attempts,
    horizon: horizon * frameSize,
    hurried,
    inputs: examples
      .at(0)
      .map((value, i) => `${examples.constants.includes(i) ? 'constant ' : ''}${describeValue(value)}`),
    output: describeValue(first.output),
    zeros: zerosSource(first.output),
  }
}
