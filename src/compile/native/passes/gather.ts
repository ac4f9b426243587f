// A call of one of the engine's functions costs as much as the function. So calls that do not depend on each other
// are brought together, and one call applies the function to a run of values.
import { MOST_OPERANDS, OPERANDS } from '../../../runtime/native/contract.ts'
import { changedBy, exitsOf } from '../ir/flow.ts'
import { integer } from '../ir/integers.ts'
import { allOf, EVERYTHING, get, isLoop, set, termsOf, variable, withLists } from '../ir/nodes.ts'
import type { Region, Statement, Term, Variable } from '../ir/nodes.ts'
import { GATHERED } from '../math.ts'

const FEWEST = 6
const REGION: Region = { name: 'operands' }

type Call = Statement & { kind: 'set' }

export const isGathered = ({ op, name }: Term): boolean => op === 'math' && GATHERED.test(name!)
const isCall = (statement: Statement): statement is Call =>
  statement.kind === 'set' && isGathered(statement.value)

/** Nothing moves past these. */
const isBarrier = (statement: Statement): boolean =>
  exitsOf([statement]).length > 0 || allOf([statement]).some(isLoop) || changedBy([statement]).has(EVERYTHING)

/** Gives each call a statement of its own. */
function separated(statement: Statement): Statement[] {
  if (statement.kind !== 'set' && statement.kind !== 'store') return [statement]
  const calls: Statement[] = []
  const replace = (given: Term): Term => {
    const term = { ...given, args: given.args.map(replace) }
    if (!isGathered(term) || given === statement.value) return term
    const result = variable(term.name!)
    calls.push(set(result, term))
    return get(result)
  }
  const value = replace(statement.value)
  return [...calls, { ...statement, value }]
}

/** For each statement, the most calls in a row that it has to wait for. */
function levelsOf(statements: Statement[]): number[] {
  const written = new Map<Variable | Region, number>()
  const read = new Map<Variable | Region, number>()
  let checked = 0
  return statements.map((statement) => {
    const inner = allOf([statement])
    const reads = inner.flatMap(termsOf).flatMap(({ variable, region }) => variable ?? region ?? [])
    const writes = [...changedBy([statement])]
    const before = [
      ...[...reads, ...writes].map((each) => written.get(each)),
      ...writes.map((each) => read.get(each)),
    ]
    // An access stays behind the checks of its address.
    const isGuarded = inner.flatMap(termsOf).some(({ region, op }) => region || /div_s|rem_s/.test(op))
    const level = before.reduce<number>((most, each = 0) => Math.max(most, each), isGuarded ? checked : 0)
    // The calls of a level come after its other statements.
    const end = level + +isCall(statement)
    for (const each of reads) read.set(each, Math.max(read.get(each) ?? 0, end))
    for (const each of writes) written.set(each, end)
    if (inner.some(({ kind }) => kind === 'check')) checked = Math.max(checked, level)
    return level
  })
}

function together(calls: Call[]): Statement[] {
  if (calls.length < FEWEST) return calls
  const [
    {
      value: { name, args },
    },
  ] = calls
  const most = MOST_OPERANDS / args.length
  if (calls.length > most) return [...together(calls.slice(0, most)), ...together(calls.slice(most))]
  const at = (index: number): Pick<Term, 'value' | 'region'> => ({
    value: OPERANDS + 8 * index,
    region: REGION,
  })
  const stores = calls.flatMap(({ value }, i) =>
    value.args.map((each, j): Statement => ({
      kind: 'store',
      value: { op: 'f64.store', args: [integer(0), each], ...at(i + j * calls.length) },
    })),
  )
  return [
    ...stores,
    { kind: 'store', value: { op: 'mathRun', name, args: [], value: calls.length, region: REGION } },
    ...calls.map(({ variable }, i) => set(variable, { op: 'f64.load', args: [integer(0)], ...at(i) })),
  ]
}

function schedule(given: Statement[]): Statement[] {
  if (given.flatMap(termsOf).filter(isGathered).length < FEWEST) return given
  const statements = given.flatMap(separated)
  const levels = levelsOf(statements)
  const stages: { others: Statement[]; calls: Map<string | undefined, Call[]> }[] = []
  statements.forEach((each, i) => {
    const { others, calls } = (stages[levels[i]] ??= { others: [], calls: new Map() })
    if (isCall(each)) calls.set(each.value.name, [...(calls.get(each.value.name) ?? []), each])
    else others.push(each)
  })
  const gains = stages.some(({ calls }) => [...calls.values()].some(({ length }) => length >= FEWEST))
  return gains
    ? stages.flatMap(({ others, calls }) => [...others, ...[...calls.values()].flatMap(together)])
    : given
}

/** All runs have one place for their operands, so this must not be applied to its own result. */
export function gatherCalls(statements: Statement[]): Statement[] {
  const runs: Statement[][] = [[]]
  for (const each of statements) {
    const statement = withLists(each, gatherCalls)
    if (isBarrier(statement)) runs.push([statement], [])
    else runs.at(-1)!.push(statement)
  }
  return runs.flatMap(schedule)
}
