import { Random } from '../kernel/random.ts'
import { difference } from '../runtime/values/compare.ts'
import { isUnfoldError, messageOf, UnfoldError } from '../runtime/errors.ts'
import { loadExamples, type Examples } from '../runtime/analyzer/examples.ts'
import type { ProgramText } from '../runtime/program.ts'
import { clone, measure } from '../runtime/values/values.ts'
import { hasNumber } from './error-size.ts'
import type { Prober } from './prober.ts'
import { KINDS } from './signals.ts'
import { describeThrown, quietProgram, type Subject } from './subject.ts'

const WARM_UP_MS = 30
const FEWEST_FRAMES = 3

export async function readExamples(text: ProgramText): Promise<Examples> {
  try {
    return await loadExamples(quietProgram(text))
  } catch (error) {
    const cause = isUnfoldError(error) ? error.message : `it threw: ${describeThrown(text, error)}`
    throw new UnfoldError(
      'BAD_KERNEL',
      isUnfoldError(error) && error.code === 'BAD_KERNEL' ? cause : `in args, ${cause}`,
    )
  }
}

export interface FirstRun {
  output: unknown
  /** A frame's cost, roughly. */
  ms: number
}

/** Runs the examples, and refuses a kernel that cannot be unfolded at all. */
export async function runExamples(subject: Subject, examples: Examples, advice: string): Promise<FirstRun> {
  const kernel = await subject.create()
  const unsuitable = (what: string): UnfoldError =>
    new UnfoldError('BAD_KERNEL', `the kernel ${what} on input made up from its annotations. ${advice}`)
  const before = clone(examples.at(0))
  const first: FirstRun = { output: undefined, ms: Infinity }
  for (
    let frame = 0, began = performance.now();
    frame < FEWEST_FRAMES || (frame < 256 && performance.now() - began < WARM_UP_MS);
    frame++
  ) {
    const args = examples.at(frame)
    const start = performance.now()
    let output: unknown
    try {
      output = kernel(...args)
    } catch (thrown) {
      const what = describeThrown(subject.text, thrown)
      if (examples.areMadeUp) throw new UnfoldError('KERNEL_FAILED', unsuitable(`threw "${what}"`).message)
      throw new UnfoldError('KERNEL_FAILED', `the kernel threw on example frame ${frame}: ${what}`)
    }
    first.ms = Math.min(first.ms, performance.now() - start)
    if (output instanceof Promise) {
      output.catch(() => {})
      throw new UnfoldError(
        'BAD_KERNEL',
        'the kernel returns a promise, but must be synchronous. Await at the top level instead.',
      )
    }
    try {
      measure(output)
    } catch (error) {
      throw new UnfoldError(
        isUnfoldError(error) ? error.code : 'BAD_KERNEL',
        `the kernel's ${messageOf(error)}`,
      )
    }
    if (frame === 0) first.output = clone(output)
    if (examples.areMadeUp && hasNumber(output, Number.isNaN)) throw unsuitable('gives NaN')
    const changed =
      frame < FEWEST_FRAMES ? examples.constants.find((i) => difference(before[i], args[i])) : undefined
    if (changed !== undefined) {
      throw new UnfoldError(
        'BAD_KERNEL',
        `the kernel changes argument ${changed + 1}, which is a constant(). Copy it first, or remove constant().`,
      )
    }
  }
  return first
}

/** Whether any signal changes the output. If none does, agreement between instances proves nothing. */
export async function outputVaries({ subject, signals, budget }: Prober): Promise<boolean> {
  const kernel = await subject.create()
  const random = new Random(6)
  let first: { output: unknown } | undefined
  for (let frame = 0; frame < budget.horizon + 4 * KINDS.length; frame++) {
    // Each kind lasts longer and longer, as an output may need a run of it to move.
    const turn = Math.floor(Math.sqrt(2 * frame))
    const passage = {
      kind: KINDS[(turn + 1) % KINDS.length],
      gain: turn % 5 === 4 ? 8 : 1,
      colour: 0.3,
      varies: false,
    }
    try {
      const output = kernel(...signals.copy(signals.frame(passage, signals.frameSize, 0, random)))
      first ??= { output: clone(output) }
      if (difference(first.output, output)) return true
    } catch {
      // A made-up signal that the kernel refuses is dropped.
    }
  }
  return false
}
