import { fingerprintOf, groupOfConstant, type Loaded, type Proof } from '../../runtime/state/groups.ts'

/** Stands in for a proof that failed, and never ships. Detection still looks at what can be seen, for its guess and for its messages. */
export function assumeChanged(objects: Map<object, Loaded>, constants: number[], names: string[]): Proof {
  const groups = new Set([
    ...[...objects.values()].map(({ group }) => group),
    ...constants.map(groupOfConstant),
  ])
  const fingerprint = fingerprintOf(objects, groups)
  return {
    read: [...groups],
    changed: [...groups],
    fingerprint,
    names,
    isOpen: false,
    isOrdered: false,
    redefines: true,
    looksAtBuffers: false,
  }
}
