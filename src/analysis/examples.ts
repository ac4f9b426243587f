import { difference } from '../runtime/values/compare.ts'
import { isUnfoldError, messageOf, UnfoldError } from '../runtime/errors.ts'
import { loadExamples, type Examples } from '../runtime/analyzer/examples.ts'
import type { ProgramText } from '../runtime/program.ts'
import { findLost } from '../runtime/streams/arguments.ts'
import { clone, measure } from '../runtime/values/values.ts'
import { hasNumber } from './error-size.ts'
import { describeThrown, quietProgram, type Subject } from './subject.ts'

const FRAMES = 3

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

/** What the kernel's module exports as `parameterDescriptors`. If it cannot load, its examples say why. */
export async function readDescriptors(text: ProgramText): Promise<unknown> {
  try {
    return Reflect.get(await quietProgram(text).create(), 'descriptors')
  } catch {
    return undefined
  }
}

export interface FirstOutput {
  output: unknown
  /** A property that its copy lacks. */
  lostKey?: string
}

/** Runs the examples, and refuses a kernel that cannot be unfolded at all. */
export async function runExamples(
  subject: Subject,
  examples: Examples,
  advice: string,
): Promise<FirstOutput> {
  const kernel = await subject.create()
  const unsuitable = (what: string): UnfoldError =>
    new UnfoldError('BAD_KERNEL', `the kernel ${what} on input made up from its annotations. ${advice}`)
  const before = clone(examples.at(0))
  let first!: FirstOutput
  for (let frame = 0; frame < FRAMES; frame++) {
    const args = examples.at(frame)
    let output: unknown
    try {
      output = subject.call(kernel, args)
    } catch (thrown) {
      const what = describeThrown(subject.text, thrown)
      if (examples.areMadeUp) throw new UnfoldError('KERNEL_FAILED', unsuitable(`threw "${what}"`).message)
      throw new UnfoldError('KERNEL_FAILED', `the kernel threw on example frame ${frame}: ${what}`)
    }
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
    if (frame === 0) first = { output: clone(output), lostKey: findLost(output)?.[1] }
    if (examples.areMadeUp && hasNumber(output, Number.isNaN)) throw unsuitable('gives NaN')
    const changed = examples.constants.find((i) => difference(before[i], args[i]))
    if (changed !== undefined) {
      throw new UnfoldError(
        'BAD_KERNEL',
        `the kernel changes argument ${changed + 1}, which is a constant(). Copy it first, or remove constant().`,
      )
    }
  }
  return first
}
