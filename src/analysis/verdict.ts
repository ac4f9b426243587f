// What a survey means for the user: for a state that is detected, and for one that is given.
import type { Named } from '../compile/state/index.ts'
import { sampleCount } from '../runtime/values/samples.ts'
import type { Bench } from './bench.ts'
import { canCut } from './cutting.ts'
import { count, listNamed, unitOf } from './describe.ts'
import type { Survey } from './survey.ts'
import { Seam } from './trials.ts'
import type { Attempt, Findings } from './types.ts'

export type Answer = Pick<Findings, 'verdict' | 'state' | 'replay' | 'explanation' | 'seams' | 'whyNot'> & {
  warnings?: string[]
}

const CANNOT_CUT = 'Cutting the inputs marked in frames changes the result. Use frames=auto or frames=false.'
/** An error that stays below this for good is one of rounding. */
const ROUNDING = 1e-9

/** Why the outputs depend on all of the past. */
function explainInfinity({ trails, fades }: Survey): Pick<Answer, 'verdict' | 'explanation'> {
  const lasting = trails.find(({ showing }) => showing === Infinity)
  const names = lasting?.apart.plain ?? []
  const where = names.length ? ` It is kept in ${listNamed(names)}.` : ''
  if (fades) return { verdict: 'fades', explanation: 'The state only fades, as in a recursive filter.' }
  if (!lasting) return { verdict: 'unknown', explanation: 'The outputs say too little of the state.' }
  return lasting.error < ROUNDING && lasting.meeting < Infinity
    ? { verdict: 'rounding', explanation: `The outputs' rounding depends on a position.${where}` }
    : { verdict: 'never-forgets', explanation: `Some input leaves state that does not fade.${where}` }
}

const cannotSee = (hidden: Named): string => `some of its state cannot be seen: ${listNamed([hidden])}`

export function detected(bench: Bench, survey: Survey): Answer {
  const { state, replay, seams, hidden, trails, horizon } = survey
  const finding =
    state === Infinity ? explainInfinity(survey) : { verdict: 'finite' as const, explanation: '' }
  if (replay < Infinity) return { state, replay, seams, ...finding }
  const reach =
    bench.signals.signal < 0 ? count(horizon, 'frames') : count(horizon * bench.signals.frameSize, 'samples')
  const names = trails[0]?.apart.predicted ?? []
  const cause = hidden
    ? cannotSee(hidden)
    : `its states did not meet within ${reach}${names.length ? `: ${listNamed(names)} stayed apart` : ''}`
  const remedy =
    hidden || state < Infinity
      ? `With ${bench.queryFor(state)} it runs on threads, on trust.`
      : (survey.clocks?.whyNot ??
        `If it fades slowly, ${bench.tolerance ? 'raise the' : 'set a'} tolerance. If it is a total, keep it outside the kernel.`)
  return { state, replay, seams, ...finding, whyNot: `${cause}. ${remedy}` }
}

/** Tests the user's length. With `mayVerify` false it will be trusted, so it must do without predicted counters. */
export async function given(
  bench: Bench,
  survey: Survey,
  [state, mayVerify]: [number, boolean],
  log: (attempt: Attempt) => void,
): Promise<Answer> {
  const { marked, signals, budget } = bench
  const unit = unitOf(marked)
  const frames = bench.inFrames(state)
  const lengths = { state, replay: state, explanation: '' }
  if (frames > 4 * Math.max(survey.horizon, bench.framesFor(2 ** 18))) {
    const seams = survey.replay <= state && mayVerify ? survey.seams : undefined
    return {
      ...lengths,
      seams,
      verdict: 'declared',
      explanation: 'It is too long to test.',
      whyNot: seams ? undefined : 'it is too long to test.',
    }
  }
  let [meets, error] = [mayVerify && !!survey.seams, 0]
  let alwaysMeets = meets
  const telling = survey.trails
    .filter(({ trial }) => !trial.turns)
    .sort((a, b) => +!!b.trial.isLively - +!!a.trial.isLively)
  const slowest = telling.reduce((most, each) => (each.showing > most.showing ? each : most), telling[0])
  for (const [i, { trial, showing }] of [...new Set(telling.length ? [slowest, ...telling] : [])].entries()) {
    if (i > 1 && !budget.isEarly) break
    const seam = await Seam.at(
      bench,
      trial,
      frames,
      Math.ceil(Math.min(survey.horizon, Math.max(1, showing - frames))),
    )
    if (!seam) continue
    const hasMet = meets && (await seam.meets(state))
    meets &&= hasMet || !trial.isLively
    alwaysMeets &&= hasMet
    if (!hasMet || bench.predicts) error ||= await seam.error(state)
  }
  if (alwaysMeets) error = 0
  log({ length: state, unit, sufficient: !error, error })
  const isSignal =
    marked.length > 0 &&
    signals.frameSize > 1 &&
    state > 0 &&
    sampleCount((await bench.create()).call(signals.examples[0])) === signals.frameSize
  const cuts = !isSignal || (await canCut(bench, marked)) !== false
  if (!error) {
    const names = survey.trails.find(({ meeting }) => meeting > frames)?.apart.predicted ?? []
    const differs = names.length ? names : (survey.parts?.compared ?? [])
    const whyNot = survey.hidden
      ? `${cannotSee(survey.hidden)}.`
      : `${listNamed(differs) || 'the state'} can still differ after it.`
    const warnings = cuts
      ? []
      : [`${CANNOT_CUT} As it is, the state holds only for frames of ${signals.frameSize} samples.`]
    return {
      ...lengths,
      verdict: 'finite',
      warnings,
      ...(meets ? { seams: survey.seams } : mayVerify && { whyNot }),
    }
  }
  if (!cuts) return { ...lengths, verdict: 'bad-frames', explanation: CANNOT_CUT }
  const needed = survey.state
  const problem = needed > state ? 'is too short' : 'does not work, as only some lengths do'
  const explanation =
    needed === Infinity
      ? `state=${state} is too short, and no length was found that works. ${explainInfinity(survey).explanation} state=auto is always right.`
      : `state=${state} ${problem}: this kernel needs ${count(needed, unit)}. Use state=${needed} or state=auto.`
  return { ...lengths, verdict: 'too-short', explanation }
}
