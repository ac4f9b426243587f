import type { KernelOptions } from '../options/resolve.ts'
import { isUnfoldError, UnfoldError } from '../runtime/errors.ts'
import type { Examples } from '../runtime/examples.ts'
import type { ProgramText } from '../runtime/program.ts'
import { canCut, markings, sizeRanges } from './cutting.ts'
import { count, describeValue, unitOf, zerosSource } from './describe.ts'
import { Detector, type Request } from './detect.ts'
import { explainInfinity, explainRandomness, hazardWarnings, isDeterministic } from './diagnose.ts'
import { hasNumber } from './error-size.ts'
import { markedBy, signalOf } from './marks.ts'
import { LOUD, Prober } from './prober.ts'
import { Search } from './search.ts'
import { Signals } from './signals.ts'
import { Subject } from './subject.ts'
import type { Attempt, Findings, Inspection } from './types.ts'
import { validity } from './validity.ts'
import { outputVaries, readExamples, runExamples } from './vet.ts'

export interface ExamineJob {
  kernel: ProgramText
  examples: ProgramText
  /** Shows the `args` line to add. */
  advice: string
  inspection: Inspection
  options: Pick<KernelOptions, 'state' | 'frames' | 'frameSize' | 'tolerance'>
  /** Whether a state that is given is tested. */
  verify: boolean
  timeout: number
}

type Answer = Pick<Findings, 'verdict' | 'state' | 'marked' | 'explanation' | 'tested'> & {
  warnings?: string[]
}

/** In samples. A kernel that allocates a longer array is followed for twice its length, up to the second. */
export const HORIZON = 2 ** 18
const FARTHEST = 2 ** 24
/** Shares of the time limit: for the longest run, and for one batch of seams. */
const RUN_SHARE = 0.2
const BATCH_SHARE = 0.03
const CANNOT_CUT = 'Cutting the inputs marked in frames changes the result. Use frames=auto or frames=false.'

/** One kernel's examination: detects its state, or tests the one that is given. */
class Examination {
  readonly #request: Request

  constructor(
    private readonly job: ExamineJob,
    private readonly prober: Prober,
    private readonly examples: Examples,
    request: Omit<Request, 'varies'>,
  ) {
    this.#request = { ...request, varies: true }
  }

  async answer(): Promise<Answer> {
    const { state, tolerance } = this.job.options
    const { prober } = this
    const marked = state === 'auto' || state === Infinity ? this.#request.marked : await this.#givenMarks()
    const given = { state: state === 'auto' ? Infinity : state, marked: marked === 'auto' ? [] : marked }
    if (state !== 'auto' && !this.job.verify) return { ...given, verdict: 'declared', explanation: '' }
    const frames = Math.min(prober.budget.batch / 2, Math.max(24, 8192 / prober.signals.frameSize))
    if (!(await isDeterministic(prober, Math.max(4, Math.ceil(frames)), tolerance))) {
      return { ...given, ...explainRandomness(this.job.inspection) }
    }
    if (state === 'auto') return this.#detect(this.#request)
    if (state === Infinity) return { ...given, verdict: 'declared', explanation: '' }
    return { ...given, ...(await this.#verify(state, given.marked)) }
  }

  async #givenMarks(): Promise<number[]> {
    const { marked, tolerance } = this.#request
    if (marked !== 'auto') return marked
    for (const shortest of [0, Math.ceil(this.prober.signals.frameSize / 4)]) {
      for (const inputs of markings(this.prober.signals)) {
        if (await canCut(this.prober, inputs, { tolerance, varies: false, sizes: { multiple: 1, shortest } }))
          return inputs
      }
    }
    return []
  }

  async #detect(request: Request): Promise<Answer> {
    const { prober, examples, job } = this
    const { signals } = prober
    const unknown = (explanation: string): Answer => ({
      verdict: 'unknown',
      state: Infinity,
      marked: [],
      explanation,
    })
    if (examples.lengths.length && !(await outputVaries(prober))) {
      const constant = 'the kernel gives the same output whatever the input'
      if (examples.areMadeUp)
        throw new UnfoldError('BAD_KERNEL', `${constant} made up from its annotations. ${job.advice}`)
      return unknown(`The state cannot be told, as ${constant}. Give args that change it, or set state.`)
    }
    let used = request
    let found = await new Detector(prober, used).run()
    // A kernel may work out something from a parameter once. It is then unfolded for as long as that stays.
    if (
      found.state === Infinity &&
      !found.fades &&
      !examples.areMadeUp &&
      signals.parameters.length &&
      prober.variationFailed
    ) {
      used = { ...request, varies: false }
      found = await new Detector(prober, used).run()
    }
    const { state, marked, padding } = found
    if (found.cannotCut) {
      return { verdict: 'bad-frames', state: Infinity, marked, explanation: CANNOT_CUT }
    }
    if (state === Infinity)
      return { state, marked, ...(await explainInfinity(prober, request, found, job.inspection)) }
    const tested = await validity(prober, used, found, examples.areMadeUp)
    const pinned = tested.pins.map(([position]) => position + 1).join(' and ')
    if (pinned && examples.areMadeUp)
      return unknown(`The state depends on the value of argument ${pinned}, which was made up. ${job.advice}`)
    const notes = [
      padding === 'margin' && 'The state fades, so this includes a margin of a quarter.',
      padding === 'rare' && 'Shorter lengths fail only rarely, so this is twice the shortest that passed.',
      tested.multiple > 1 && `It holds for frames that are multiples of ${tested.multiple} samples.`,
      tested.shortest > 0 && `It holds for frames of at least ${tested.shortest} samples.`,
      pinned && `It depends on the value of argument ${pinned}.`,
      (tested.multiple > 1 || tested.shortest > 0 || pinned) && 'Other calls run on one lane.',
    ]
    return { verdict: 'finite', state, marked, tested, explanation: notes.filter(Boolean).join(' ') }
  }

  /** A wrong mark does no harm while the state is whole frames, but will at another frame size. */
  async #doubtMarks(marked: number[]): Promise<string[]> {
    const { frameSize } = this.prober.signals
    if (!marked.length || frameSize === 1) return []
    for (const sizes of sizeRanges(frameSize)) {
      if (
        await canCut(
          this.prober,
          marked,
          { tolerance: this.#request.tolerance, varies: false, sizes },
          'state',
        )
      )
        return []
    }
    return [`${CANNOT_CUT} As it is, the state holds only for frames of ${frameSize} samples.`]
  }

  async #verify(
    state: number,
    marked: number[],
  ): Promise<Pick<Answer, 'verdict' | 'explanation' | 'warnings'>> {
    const { prober } = this
    const { tolerance, log } = this.#request
    const unit = unitOf(marked)
    const conditions = { tolerance, varies: false, sizes: prober.fixed }
    const candidate = { frames: marked.length ? 0 : state, samples: marked.length ? state : 0, marked }
    const span = marked.length ? state / prober.signals.frameSize : state
    if (span > 4 * prober.budget.horizon)
      return { verdict: 'declared', explanation: 'It is too long to test.' }
    const search = new Search(
      prober,
      { unit, step: 1, conditions: [conditions], candidate: () => candidate },
      log,
    )
    const holds =
      (await search.confirm(state)) &&
      !(await prober.follow('noise', LOUD, conditions, prober.budget.horizon, candidate))?.frames
    if (holds) {
      log({ length: state, unit, sufficient: true, error: search.error })
      return { verdict: 'finite', explanation: '', warnings: state ? await this.#doubtMarks(marked) : [] }
    }
    const needed = await this.#detect({ ...this.#request, marked })
    if (needed.verdict === 'bad-frames') return needed
    const length = count(needed.state, unit)
    const problem = needed.state > state ? 'is too short' : 'does not work, as only some lengths do'
    const explanation =
      needed.state === Infinity
        ? `state=${state} is too short, and no length was found that works. ${needed.explanation} state=Infinity is always right.`
        : `state=${state} ${problem}: this kernel needs ${length}. Use state=${needed.state} or state=auto.`
    return { verdict: 'too-short', explanation }
  }
}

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
    first = await runExamples(subject, examples, job.advice)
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
  const prober = new Prober(subject, signals, { horizon, batch: (BATCH_SHARE * timeout) / ms })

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
  const answer = await new Examination(job, prober, examples, request).answer()

  const hurried =
    answer.verdict !== 'declared' && (horizon < wanted || (prober.hurried && answer.verdict === 'finite'))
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
