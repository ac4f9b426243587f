import { UnfoldError } from '../runtime/errors.ts'
import type { Examples } from '../runtime/analyzer/examples.ts'
import { canCut, markings, sizeRanges } from './cutting.ts'
import { loadDefaults, type Fill } from './defaults.ts'
import { count, unitOf } from './describe.ts'
import { Detector, type Detection, type Request } from './detect.ts'
import { explainInfinity, explainRandomness, isDeterministic } from './diagnose.ts'
import { cornersOf, nameOf, type Parameter } from './parameters.ts'
import { LOUD, type Prober } from './prober.ts'
import { Search } from './search.ts'
import type { ExamineJob, Findings } from './types.ts'
import { Validator } from './validity.ts'
import { outputVaries } from './vet.ts'

type Answer = Pick<Findings, 'verdict' | 'state' | 'marked' | 'explanation' | 'tested'> & {
  warnings?: string[]
}

/** How often the search begins again for a setting of the examples that needs more state. */
const MOST_ROUNDS = 4
const PAUSES =
  'No length held for every setting of the other arguments in the examples. If one of them skips a filter, update its state all the same.'
const CANNOT_CUT = 'Cutting the inputs marked in frames changes the result. Use frames=auto or frames=false.'

function boundsNote(parameter: Parameter): string {
  const [low, high] = parameter.allowed.range ?? []
  const values =
    low === undefined
      ? 'only for some of its values'
      : low === high
        ? `only for the value ${low}`
        : `from ${low} to ${high}`
  return `It depends on ${nameOf(parameter)}, and holds ${values}.`
}

/** One kernel's examination: detects its state, or tests the one that is given. */
export class Examination {
  readonly #request: Request

  constructor(
    private readonly job: ExamineJob,
    private prober: Prober,
    private readonly examples: Examples,
    request: Omit<Request, 'varies'>,
  ) {
    this.#request = { ...request, varies: true }
  }

  get hurried(): boolean {
    return this.prober.hurried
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
    const fill = await loadDefaults(prober, job.inspection.defaults)
    const { found, validator } = await this.#search(request, fill)
    const { state, marked, padding } = found
    if (found.cannotCut) {
      return { verdict: 'bad-frames', state: Infinity, marked, explanation: CANNOT_CUT }
    }
    if (state === Infinity)
      return { state, marked, ...(await explainInfinity(this.prober, request, found, job.inspection)) }
    if (!validator) return unknown(PAUSES)
    const { tested, bounded } = await validator.run(job.modes)
    const guessed = [...bounded.keys()].filter(
      (each) => examples.areMadeUp && !each.isOmitted && bounded.get(each) === 'plain',
    )
    if (guessed.length) {
      const names = guessed.map(nameOf).join(' and ')
      return unknown(
        `The state depends on the value of ${names}, which was made up. Use the real value that needs the most. ${job.advice}`,
      )
    }
    const notes = [
      padding === 'margin' && 'The state fades, so this includes a margin of a quarter.',
      padding === 'rare' && 'Shorter lengths fail only rarely, so this is twice the shortest that passed.',
      tested.multiple > 1 && `It holds for frames that are multiples of ${tested.multiple} samples.`,
      tested.shortest > 0 && `It holds for frames of at least ${tested.shortest} samples.`,
      ...[...bounded.keys()].map(boundsNote),
      (tested.multiple > 1 || tested.shortest > 0 || bounded.size > 0) && 'Other calls run on one lane.',
    ]
    return { verdict: 'finite', state, marked, tested, explanation: notes.filter(Boolean).join(' ') }
  }

  /** Searches until the answer holds at the ends of the examples' range too. Without a validator, it never did. */
  async #search(request: Request, fill: Fill): Promise<{ found: Detection; validator?: Validator }> {
    const { areMadeUp } = this.examples
    const corners = cornersOf(this.prober.signals, fill, areMadeUp)
    this.prober = this.prober.anew(corners)
    for (let round = 1; ; round++) {
      const { prober } = this
      let used = request
      let found = await new Detector(prober, used).run()
      // A kernel may work out something from a parameter once. It is then unfolded for as long as that stays.
      const mayCache = !areMadeUp && prober.signals.parameters.length > 0 && prober.variationFailed
      if (found.state === Infinity && !found.fades && mayCache) {
        used = { ...request, varies: false }
        found = await new Detector(prober, used).run()
      }
      if (found.state === Infinity || found.cannotCut) return { found }
      const validator = new Validator(prober, used, found, fill)
      const corner = await validator.failingCorner(corners)
      if (!corner) return (await validator.pausesBetween(corners)) ? { found } : { found, validator }
      if (round === MOST_ROUNDS) return { found }
      this.prober = prober.anew(corners, corner)
    }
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
      !(await prober.failsAtRareSeams(candidate, conditions)) &&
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
