// Loop fusion. A recursion spends most of its time waiting for its last result, so another loop over the same samples,
// such as the next band's, runs in the same time.
import { slackOf } from '../cost.ts'
import { accessesIn, assignedBy, changedBy, exitsOf, liveBefore, readBy, writtenBy } from '../ir/flow.ts'
import {
  allOf,
  apply,
  EVERYTHING,
  get,
  isBulk,
  isLoop,
  keyOf,
  number,
  renamed,
  set,
  termsOf,
  withLists,
} from '../ir/nodes.ts'
import type { If, Loop, Region, Statement, Term, Variable } from '../ir/nodes.ts'
import { check } from '../ir/integers.ts'
import { isTest } from './hoist.ts'

/** On the examples. */
const FEWEST_TRIPS = 32
/** Of a fused loop. A processor does not look far enough ahead to overlap the trips of a longer one. */
const MOST_STATEMENTS = 26
const MOST_BETWEEN = 128

/** `for (; counter < limit; counter++)`, with no other way out. */
interface Range {
  loop: Loop
  counter: Variable
  limit: Term
  /** Without the test and the step. */
  work: Statement[]
}

function rangeOf(loop: Statement): Range | undefined {
  if (
    loop.kind !== 'loop' ||
    loop.origin.trips < FEWEST_TRIPS ||
    loop.origin.reusesMemory ||
    loop.body.length < 3
  )
    return
  const [test, work, step] = [loop.body[0], loop.body.slice(1, -1), loop.body.at(-1)!]
  const goesOn = isTest(test, loop) && (test as If).value.op === 'not' && (test as If).value.args[0]
  if (!goesOn || goesOn.op !== 'lt' || step.kind !== 'set') return
  const [{ variable: counter }, limit] = goesOn.args
  const steps = counter && keyOf(step.value) === keyOf(apply('add', get(counter), number(1)))
  if (!steps || step.variable !== counter || limit.args.length) return
  const assigned = assignedBy(work)
  const isPlain = allOf(work).every(
    (each) => !isLoop(each) && !isBulk(each) && termsOf(each).every(({ op }) => op !== 'math'),
  )
  const isFixed = !assigned.has(counter) && !assigned.has(limit.variable!) && limit.variable !== counter
  return isPlain && isFixed && !exitsOf(work).length ? { loop, counter, limit, work } : undefined
}

/** The constant that a variable has after some statements. */
function startOf(counter: Variable, before: Statement[]): number | undefined {
  const last = before.findLast((each) => assignedBy([each]).has(counter))
  return last?.kind === 'set' && last.value.op === 'number' ? last.value.value : undefined
}

const usedBy = (statements: Statement[]): Set<Variable | Region> =>
  new Set([
    ...readBy(statements),
    ...accessesIn(statements).map(({ region }) => region!),
    ...changedBy(statements),
  ])

/** What one of the two changes, and the other uses. */
function conflicts(a: Statement[], b: Statement[]): (Variable | Region)[] {
  const [usedByA, usedByB] = [usedBy(a), usedBy(b)]
  return [
    ...[...changedBy(a)].filter((each) => usedByB.has(each)),
    ...[...changedBy(b)].filter((each) => usedByA.has(each)),
  ]
}

/** Whether trip `n` of the second needs nothing of the first that its trip `n` has not done. */
function areInStep(first: Range, second: Range, work: Statement[]): boolean {
  return conflicts(first.work, work).every((each) => {
    // A variable that both use as a temporary, as `var` has them do.
    if ('type' in each) return !liveBefore(first.work).has(each) && !liveBefore(second.work, [each]).has(each)
    const accesses = accessesIn([...first.work, ...work]).filter(({ region }) => region === each)
    const base = accesses[0].args[0].variable
    const isAtCounter = ({ op, args }: Term): boolean =>
      (op === 'load' || op === 'store') && args[0].variable === base && args[2].variable === first.counter
    return (
      !each.isMixed &&
      !!base &&
      !assignedBy([first.loop, second.loop]).has(base) &&
      accesses.every(isAtCounter)
    )
  })
}

/** The checks under which a load of a field may pass these stores, which are to other objects. */
function passing(load: Statement, stores: Statement[], isCautious: boolean): Statement[] | undefined {
  const found = conflicts([load], stores)
  if (!found.length) return []
  if (isCautious || load.kind !== 'set' || load.value.op !== 'field') return
  const { region, args } = load.value
  const others = accessesIn(stores).filter((each) => each.region === region)
  if (region!.isMixed || found.some((each) => each !== region) || others.some(({ op }) => op !== 'setField'))
    return
  const assigned = assignedBy(stores)
  if (others.some((each) => each.args[0].args.length || assigned.has(each.args[0].variable!))) return
  return others.map((each) => check(apply('ne', args[0], each.args[0]), 'overlap'))
}

/** Moves what is between two loops to before the first, or else to after the second. */
function partition(
  first: Loop,
  between: Statement[],
  isCautious: boolean,
): [Statement[], Statement[]] | undefined {
  const [before, after]: Statement[][] = [[], []]
  for (const each of between) {
    if (exitsOf([each]).length || writtenBy([each]).has(EVERYTHING)) return
    const checks = !conflicts([each], [first]).length && passing(each, after, isCautious)
    if (checks) before.push(...checks, each)
    // What follows a check may rely on it.
    else if (allOf([each]).some(({ kind }) => kind === 'check')) return
    else after.push(each)
  }
  return [before, after]
}

/** The statements from the first loop to the second, with one loop. */
function fused(
  lead: Statement[],
  first: Range,
  between: Statement[],
  second: Range,
  isCautious: boolean,
): Statement[] | undefined {
  const { counter } = first
  const start = startOf(counter, lead)
  const isSameRange =
    start !== undefined &&
    Object.is(start, startOf(second.counter, between)) &&
    keyOf(first.limit) === keyOf(second.limit) &&
    !assignedBy(between).has(first.limit.variable!)
  const pays = allOf([...first.work, ...second.work]).length <= MOST_STATEMENTS && slackOf(second.loop) > 1
  if (!isSameRange || !pays || (counter !== second.counter && usedBy(second.work).has(counter))) return
  const others = between.filter((each) => each.kind !== 'set' || each.variable !== second.counter)
  if (usedBy([...(counter === second.counter ? [] : first.work), ...others]).has(second.counter)) return
  const work = renamed(second.work, (each) => (each === second.counter ? counter : each))
  const [before, after] = partition(first.loop, others, isCautious) ?? []
  if (!before || conflicts(after!, [second.loop]).length || !areInStep(first, second, work)) return
  const [a, b] = [first.loop.origin, second.loop.origin]
  const origin = { ...a, cycles: a.cycles + b.cycles, fused: [...(a.fused ?? [a]), b] }
  const body = [...first.loop.body.slice(0, -1), ...work, first.loop.body.at(-1)!]
  return [...before, { ...first.loop, origin, body }, set(second.counter, get(counter)), ...after!]
}

/** With `isCautious`, only where no two objects could be the same. */
export function fuseLoops(statements: Statement[], isCautious = false): Statement[] {
  let result: Statement[] = []
  for (const given of statements) {
    const each = withLists(given, (list) => fuseLoops(list, isCautious))
    const second = rangeOf(each)
    const at = second ? result.findLastIndex((earlier) => allOf([earlier]).some(isLoop)) : -1
    const first = at >= 0 && result.length - at <= MOST_BETWEEN && rangeOf(result[at])
    const both =
      first &&
      (first.loop.origin.fused || slackOf(first.loop) > 1) &&
      fused(result.slice(0, at), first, result.slice(at + 1), second!, isCautious)
    if (both) result = [...result.slice(0, at), ...both]
    else result.push(each)
  }
  return result
}
