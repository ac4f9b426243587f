import { Exposure } from '../compile/state/index.ts'
import type { Examples } from '../runtime/analyzer/examples.ts'
import { isUnfoldError } from '../runtime/errors.ts'
import { cut } from '../runtime/values/samples.ts'
import { Bench, SKIP_SHARE } from './bench.ts'
import { Budget } from './budget.ts'
import { findMarks } from './cutting.ts'
import { describeValue, zerosSource } from './describe.ts'
import { stillApplies } from './earlier.ts'
import { readExamples, runExamples, type FirstOutput } from './examples.ts'
import { explainRandomness, hazardWarnings, isDeterministic } from './hazards.ts'
import { markedBy, signalOf } from './marks.ts'
import { checkOutArguments } from './out-arguments.ts'
import { priceCopy, priceKernel } from './prices.ts'
import { Signals } from './signals.ts'
import { heapWarning } from './state/heap.ts'
import { changesLate, LATE_WARNING } from './state/late.ts'
import { tryRewritten } from './state/rewritten.ts'
import { watchGlobals } from './state/visibility.ts'
import { Subject, type Beat } from './subject.ts'
import { survey, type Obstacles } from './survey.ts'
import type { Attempt, ExamineJob, Findings } from './types.ts'
import { detected, given, type Answer } from './verdict.ts'

const REAL_NUMBERS = 'Its numbers were made up, from 0 to 1: the real ones, in export const args, may help.'
const AUDIO_SHAPE =
  'An audio node needs a kernel of the form (channels: Float32Array[], ...args) => Float32Array[], and its examples show another.'

const droppedWarning = (names: string[]): string =>
  `It may return an array with the property ${names.join(', ')}, but only an array's elements cross threads. Return { samples, ${names[0]} }.`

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
    replay: state,
    marked,
    marksAll: frames === true,
    signal: marked[0] ?? 0,
    frameSize,
    constants: [],
    explanation: '',
    warnings: hazardWarnings(inspection),
    attempts: [],
    horizon: 0,
    hurried: false,
    isLate: false,
    inputs: ['…'],
    output: 'unknown',
    zeros: 'undefined',
    emptyFrame: 'undefined',
  }
}

type Result = Answer &
  Partial<Pick<Findings, 'parts' | 'clockwork' | 'proofs' | 'horizon'>> & { snapshot?: number }

/** Detects the state, or tests the one that is given. */
async function answer(
  job: ExamineJob,
  bench: Bench,
  obstacles: Obstacles,
  log: (attempt: Attempt) => void,
  earlier?: Findings,
): Promise<Result> {
  const { state } = job.options
  const length = state === 'auto' ? Infinity : state
  const declared: Result = { verdict: 'declared', state: length, replay: length, explanation: '' }
  if (state !== 'auto' && !job.verify) return declared
  // Only a state that was seen has seams to verify. Any other is one lane's, or trusted as the user has asked.
  if (earlier && !earlier.seams) return declared
  if (!earlier && !(await isDeterministic(bench)))
    return { ...declared, verdict: 'not-deterministic', explanation: explainRandomness(job.inspection) }
  if (state === Infinity) return declared
  const found = await survey(bench, obstacles, state === 'auto' ? log : () => {}, earlier)
  const { parts, horizon, snapshot } = found
  const verdict = earlier
    ? { ...declared, state: found.state, replay: found.hidden ? length : found.replay, seams: found.seams }
    : state === 'auto'
      ? detected(bench, found)
      : await given(bench, found, [state, !job.trusts], log)
  return {
    ...verdict,
    ...(verdict.seams && {
      parts,
      snapshot,
      clockwork: found.clocks?.clockwork,
      proofs: bench.exposure.proofs,
    }),
    horizon: horizon * bench.signals.frameSize,
  }
}

export async function examine(
  job: ExamineJob,
  beat: Beat,
  onAttempt: (attempt: Attempt) => void,
): Promise<Findings> {
  const { options } = job
  const budget = new Budget(job.timeout)
  const exposure = new Exposure(job.kernel)
  const plantedSince = watchGlobals()
  // As it is written, so that what goes wrong is the kernel's doing, and is told by its own lines.
  const written = new Subject(job.kernel, beat)
  await written.create()
  let examples: Examples
  let first: FirstOutput
  try {
    // The examples are the user's code too.
    beat()
    examples = await readExamples(job.examples)
    first = await runExamples(written, examples, job.advice)
  } catch (error) {
    const needsArgs = isUnfoldError(error) && error.message.includes(job.advice)
    if (needsArgs && options.state !== 'auto' && !job.verify && options.frames !== 'auto')
      return withoutExamples(job, options.state)
    throw error
  }
  const { output, lostKey } = first
  const marks = markedBy(options.frames, examples)
  const signals = new Signals(examples, signalOf(marks, examples))
  const prices = await priceKernel(exposure, signals, beat)
  const {
    bench,
    heap,
    attached = [],
    ...obstacles
  } = await tryRewritten(
    job,
    exposure,
    beat,
    [examples.constants, plantedSince()],
    (subject) => new Bench(subject, exposure, signals, budget, options.tolerance, prices),
  )
  const inputs = examples
    .at(0)
    .map((value, i) => `${examples.constants.includes(i) ? 'constant ' : ''}${describeValue(value)}`)
  const earlier = stillApplies(job.earlier, inputs, bench) ? job.earlier : undefined
  const isLate = !earlier && !obstacles.obstacle && (await changesLate(bench.subject))
  const lostResults = earlier ? [] : await checkOutArguments(bench)
  bench.marked =
    marks !== 'auto' ? marks : options.state === Infinity ? [] : (earlier?.marked ?? (await findMarks(bench)))

  const attempts: Attempt[] = []
  const { snapshot, ...found } = await answer(
    job,
    bench,
    obstacles,
    (attempt) => {
      attempts.push(attempt)
      onAttempt(attempt)
    },
    earlier,
  )
  // With nothing to replay there is nothing to cut.
  const isUncut =
    marks === 'auto' &&
    options.state === 'auto' &&
    (found.replay === Infinity ? found.state === Infinity : !found.replay)
  const hasMadeUpNumbers =
    examples.areMadeUp &&
    signals.examples[0].some((value, i) => typeof value === 'number' && !signals.carriers.includes(i))
  if (hasMadeUpNumbers && found.seams && found.whyNot) found.whyNot += ` ${REAL_NUMBERS}`
  const isAudioShaped = Array.isArray(signals.examples[0][0]) && Array.isArray(output)
  // The proof names none on an argument, and none that a computed key makes.
  const dropped = !attached.length && lostKey ? [lostKey] : attached
  const isLimited = budget.hurried && found.replay === Infinity && !!found.seams
  return {
    horizon: 0,
    ...found,
    marked: isUncut ? [] : bench.marked,
    signal: signals.signal,
    frameSize: signals.frameSize,
    constants: examples.constants,
    warnings: [
      ...lostResults,
      ...(isLate ? [LATE_WARNING] : []),
      ...(dropped.length ? [droppedWarning(dropped)] : []),
      ...(job.sampleRate && !isAudioShaped ? [AUDIO_SHAPE] : []),
      ...(heap && found.seams && found.replay < Infinity ? [heapWarning(heap, bench, found.state)] : []),
      ...(found.warnings ?? []),
      ...(found.verdict === 'not-deterministic' || job.isAlone ? [] : hazardWarnings(job.inspection)),
      ...(isLimited
        ? [
            `Longer replays were not tested in time. Detection may use a part of timeout (now ${job.timeout} ms), so a longer one may find one.`,
          ]
        : []),
    ],
    attempts,
    hurried: budget.hurried,
    isLate: budget.isLate,
    prices: {
      kernel: prices.call,
      copy: priceCopy([signals.examples[0].filter((_, i) => !examples.constants.includes(i)), output]),
      snapshot,
      skip: found.seams?.hasClocks ? SKIP_SHARE * prices.call : undefined,
    },
    inputs,
    output: describeValue(output),
    zeros: zerosSource(output),
    emptyFrame: zerosSource(cut(examples.at(0)[0], 0, 0) ?? null),
  }
}
