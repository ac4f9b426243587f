// Short of registers, V8 keeps a loop's coefficients in them and its recursions in memory, which doubles the time that a
// trip waits. So the coefficients that do not fit are put in memory here, and loaded where they are used.
import { COEFFICIENTS, MARGIN } from '../../../runtime/native/contract.ts'
import { assignedBy, assignmentsIn, canMove, isUnchanged, liveBefore } from '../ir/flow.ts'
import { integer } from '../ir/integers.ts'
import { allOf, isBulk, isLoop, keyOf, rewriteAll, transform } from '../ir/nodes.ts'
import type { CountedLoop, Region, Statement, Term, Variable } from '../ir/nodes.ts'
import { MACHINE_OPERATIONS, machineOp, type MachineOp } from '../ir/operations.ts'

/** Of x86-64, less those that a trip needs for values on their way. */
const REGISTERS = 8
/** On the examples. Fewer do not pay for the stores. */
const FEWEST_TRIPS = 24
const SLOT = 16
const REGION: Region = { name: 'coefficients' }

const typeOf = (term: Term): string =>
  term.variable?.type ??
  (term.op === 'select' ? typeOf(term.args[0]) : MACHINE_OPERATIONS[term.op as MachineOp][1])

const isFloat = (type: string): boolean => type === 'f64' || type === 'v128'

/** The variables that each trip takes from the one before. */
function recursionsOf({ body }: CountedLoop): Variable[] {
  const assigned = assignedBy(body)
  return [...liveBefore(body)].filter((each) => isFloat(each.type) && assigned.has(each))
}

function inMemory(loop: CountedLoop): Statement[] {
  const recursions = recursionsOf(loop)
  if (!recursions.length) return [loop]
  const changed = assignedBy([loop])
  const assignments = assignmentsIn(loop.body)
  const isInvariant = (term: Term): boolean =>
    isFloat(typeOf(term)) && canMove(term) && isUnchanged(term, changed)
  const before = loop.body.filter((each) => {
    if (each.kind !== 'set' || assignments.get(each.variable)! > 1 || !isInvariant(each.value)) return false
    return (
      !recursions.includes(each.variable) &&
      !loop.liveAfter!.has(each.variable) &&
      changed.delete(each.variable)
    )
  })
  const body = loop.body.filter((each) => !before.includes(each))
  const uses = new Map<string, Term[]>()
  rewriteAll(body, (term) => {
    if (!isInvariant(term)) return
    uses.set(keyOf(term), [...(uses.get(keyOf(term)) ?? []), term])
    return term
  })
  const spilled = [...uses.values()]
    .sort((a, b) => b.length - a.length)
    .slice(Math.max(0, REGISTERS - recursions.length), MARGIN / SLOT)
    .map(([term]) => term)
  if (spilled.length < 2) return [loop]
  const access = (verb: string, index: number, ...value: Term[]): Term => ({
    op: machineOp(`${typeOf(spilled[index])}.${verb}`),
    args: [integer(0), ...value],
    value: COEFFICIENTS + SLOT * index,
    region: REGION,
  })
  const loads = new Map(spilled.map((term, i) => [keyOf(term), access('load', i)]))
  return [
    ...before,
    ...spilled.map((term, i): Statement => ({ kind: 'store', value: access('store', i, term) })),
    {
      ...loop,
      body: rewriteAll(body, (term) => (isInvariant(term) ? (loads.get(keyOf(term)) ?? term) : undefined)),
    },
  ]
}

export const spillCoefficients = (statements: Statement[]): Statement[] =>
  transform(statements, (each) => {
    const isLong = each.kind === 'counted' && each.origin && each.origin.trips >= FEWEST_TRIPS
    return isLong && !allOf(each.body).some((inner) => isLoop(inner) || isBulk(inner)) ? inMemory(each) : each
  })
