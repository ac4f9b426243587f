// Loads the kernel, and has the analysis of effects prove what a call can do to that instance.
import { Unproved } from '../../compile/effects/cell.ts'
import { NO_CHECKS } from '../../compile/effects/checks.ts'
import { proveFromInstance } from '../../compile/effects/instance.ts'
import type { Exposure, Named } from '../../compile/state/index.ts'
import { learnBuiltins } from '../../runtime/state/builtins.ts'
import { groupObjects } from '../../runtime/state/groups.ts'
import { closureOf, hooks, OUTSIDE } from '../../runtime/state/hooks.ts'
import { ArrayKeys } from '../../runtime/state/keys.ts'
import { Subject, type Beat } from '../subject.ts'
import { assumeChanged } from './assume.ts'
import { objectsOf } from './objects.ts'

export interface Effects {
  /** State that a call may keep out of sight. */
  leak?: Named
  /** The properties that the arrays in a result may have. */
  attached?: string[]
}

/** Gives the exposure its proof, if there is one. */
export async function proveEffects(
  exposure: Exposure,
  constants: number[],
  planted: string[],
  beat: Beat,
): Promise<Effects> {
  const subject = new Subject(exposure.program(exposure.codes.marks), beat)
  learnBuiltins(subject.text.visible!.globals)
  const branding: object[] = []
  hooks.onFields = (prototype) => branding.push(prototype)
  const kernel = await subject.create().finally(() => (hooks.onFields = undefined))
  const found = objectsOf(kernel)
  if (typeof found === 'string') return { leak: { name: found } }
  const { names } = found
  const keys = new ArrayKeys()
  for (const name of names) keys.add(name)
  const objects = groupObjects(kernel, [], keys)
  const others = groupObjects(await subject.create(), [], keys)
  const shared = [...objects.keys()].filter((each) => others.has(each) && closureOf(each)?.site !== OUTSIDE)
  const instance = { kernel, objects, constants, names, planted, shared, branding }
  try {
    const { attached, ...proofs } = proveFromInstance(exposure.module, exposure.codes, instance)
    exposure.proofs = proofs
    return { attached }
  } catch (error) {
    if (!(error instanceof Unproved)) throw error
    exposure.proofs = { proof: assumeChanged(objects, constants, names), checks: NO_CHECKS }
    return { leak: { name: error.message, at: error.node && exposure.where(error.node) } }
  }
}
