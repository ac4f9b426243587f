// Loops. One whose few trips are known is unrolled, so that each trip has its own objects and indices.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import type { LoopNode } from '../../kernel-ast.ts'
import { discountFor } from '../cost.ts'
import { union } from '../heap/groups.ts'
import type { Origin, Term } from '../ir/nodes.ts'
import { compute } from '../math.ts'
import type { Builder, Target } from './builder.ts'
import type { Evaluator } from './evaluator.ts'
import { condition } from './expressions.ts'
import type { Flow } from './flow.ts'
import { arenaTop, loadAs, storeAs } from './memory.ts'
import { builtin, prototypeOf } from './named.ts'
import { dispatch } from './objects.ts'
import { areIdentical } from './operators.ts'
import { at, bindPattern } from './patterns.ts'
import { keysOf } from './properties.ts'
import * as scopes from './scopes.ts'
import type { Site } from './site.ts'
import { freshValue, isSameValue, truthOf, type Fresh } from './values.ts'

const MOST_TRIPS = 16
/** Of the statements of all its trips. */
const MOST_UNROLLED = 5000
/** The same, if they have loops of their own, beside which a trip's test and step cost nothing. */
const MOST_AROUND_LOOPS = 1200

interface Loop {
  labels: string[]
  /** Before each trip. Without it, only a jump ends the loop. */
  test?: () => Term
  body(): void
  /** After each trip, also after `continue`. */
  step?(breaks: Target, isUnrolled: boolean): void
}

function trip(e: Evaluator, { labels, body, step }: Loop, breaks: Target, isUnrolled: boolean): void {
  const { targets } = e.frame
  e.b.block((continues) => {
    targets.push({ labels, breaks, continues })
    try {
      body()
    } finally {
      targets.pop()
    }
  })
  step?.(breaks, isUnrolled)
}

/** Forgets what earlier passes have seen a trip change. */
function generalise({ flow, heap }: Builder, { changes, publishes }: Site): void {
  for (const { made } of publishes ?? [])
    if (made?.[1] === heap.pass) flow.publish(freshValue(made[0] as Fresh))
  for (const [binding, value] of changes ? flow.values : []) {
    const change = changes!.get(binding.site)
    if (!change) continue
    heap.widen(change, flow.publish(value))
    flow.forget(binding, change.type)
  }
}

/** Notes how the end of a trip differs from its beginning. */
function noteChanges({ heap }: Builder, site: Site, head: Flow, end: Flow, start: number): void {
  for (const [binding, before] of head.values) {
    const after = end.values.get(binding)
    if (!after || isSameValue(before, after)) continue
    const type = end.publish(after)
    if (before.isInVariables && union(before.type, type) === before.type) continue
    const changes = (site.changes ??= new Map())
    if (!changes.has(binding.site)) changes.set(binding.site, { type })
    heap.widen(changes.get(binding.site)!, type)
    heap.hasChanged = true
  }
  for (const each of end.published)
    if (each.born < start && !head.published.has(each)) heap.add((site.publishes ??= new Set()), each.site)
}

function rolled(e: Evaluator, loop: Loop, site: Site): void {
  const { b } = e
  const breaks: Target = { label: Symbol(), flows: [] }
  b.pass.loops++
  generalise(b, site)
  const head = b.flow.fork()
  const origin: Origin = { ...b.originAt(site), discount: discountFor(e.frame.builtin) }
  const running = { site, origin, start: ++b.pass.clock, allocates: false }
  b.conditions++
  const { statements, flow } = b.explore(b.flow, () => {
    b.loops.push(running)
    b.site = site.next('rolled', b.heap.pass)
    if (loop.test)
      b.branch(
        compute('not', loop.test()),
        () => b.jump(breaks),
        () => {},
      )
    trip(e, loop, breaks, false)
  })
  b.conditions--
  if (flow) noteChanges(b, site, head, flow, running.start)
  // What a trip has made is garbage by the next.
  if (flow && running.allocates && !site.retains) {
    origin.reusesMemory = true
    const top = loadAs(b, arenaTop(b), 'Handle')
    statements.push(...b.explore(flow, () => storeAs(b, arenaTop(b), 'Handle', top)).statements)
  }
  b.emit({ kind: 'loop', label: breaks.label, body: statements, origin: running.origin })
  b.arrive(breaks.flows)
}

function run(e: Evaluator, loop: Loop): void {
  const { b } = e
  const site = b.nextSite('loop')
  if (site.isRolled || !loop.test) return rolled(e, loop, site)
  const { size, loops } = b.pass
  b.block((breaks) => {
    b.site = site
    for (let trips = 0; ; trips++) {
      e.gap = 0
      const test = loop.test!()
      if (test.op === 'number' && !test.value) return
      if (
        test.op !== 'number' ||
        trips === MOST_TRIPS ||
        e.gap > MOST_TRIPS ||
        b.pass.size - size > (b.pass.loops > loops ? MOST_AROUND_LOOPS : MOST_UNROLLED)
      )
        break
      trip(e, loop, breaks, true)
    }
    // The test is evaluated once more than it should be, but this pass's code is not kept.
    b.heap.hasChanged = site.isRolled = true
    rolled(e, loop, site)
  })
}

/** Each trip has variables of its own, which only a closure can tell. */
function renew(e: Evaluator, variables: Variable[]): void {
  const values = variables.map((each) => scopes.readVariable(e, each))
  e.scope = { parent: e.scope.parent, cells: new Map(e.scope.cells) }
  variables.forEach((each, i) => scopes.declare(e, each, values[i]))
}

/** A loop that is not unrolled has one cell for each variable, so no closure over them may outlive its trip. */
function updateInPlace(e: Evaluator, captured: Variable[], update: ES.ForStatement['update']): void {
  const { b } = e
  const checkUnkept = (): void => {
    if (captured.some((each) => e.scope.cells.get(each)!.fresh!.site.escapes)) b.handBack('KEPT')
  }
  checkUnkept()
  if (!update) return
  const site = b.nextSite('update')
  if (!site.calls) {
    const { calls } = b.pass
    e.expression(update)
    if (b.pass.calls > calls) b.heap.hasChanged = site.calls = true
    return
  }
  // It may call a closure of the trip that has ended. It works on copies, though they hide a counter from the passes.
  const assigned = captured.filter((each) => !scopes.isAssignedOnce(each))
  const values = scopes.within(e, e.scope, () => {
    renew(e, captured)
    e.expression(update)
    checkUnkept()
    return assigned.map((each) => scopes.readVariable(e, each))
  })
  assigned.forEach((each, i) => scopes.initialise(e, each, values[i]))
}

function forLoop(
  e: Evaluator,
  { init, test, update, body }: ES.ForStatement,
  labels: string[],
  variables: Variable[],
): void {
  if (init?.type === 'VariableDeclaration') e.statement(init)
  else if (init) e.expression(init)
  const captured = variables.filter(scopes.isCaptured)
  if (captured.length) renew(e, captured)
  const step = (_: Target, isUnrolled: boolean): void => {
    if (captured.length && !isUnrolled) return updateInPlace(e, captured, update)
    if (captured.length) renew(e, captured)
    if (update) e.expression(update)
  }
  run(e, { labels, test: test ? () => condition(e, test) : undefined, body: () => e.statement(body), step })
}

function forOf(e: Evaluator, node: ES.ForOfStatement, labels: string[]): void {
  const { left, right } = node
  if (node.await) e.b.handBack('SYNTAX')
  const iterator = e.library('iterate', [e.expression(right)])
  const declares = left.type === 'VariableDeclaration'
  const body = (): void =>
    scopes.scoped(e, node, () => {
      const value = at(e, right, () => e.library('next', [iterator]))
      bindPattern(e, declares ? left.declarations[0].id : left, value, declares)
      e.statement(node.body)
    })
  run(e, { labels, test: () => truthOf(e.library('hasNext', [iterator])), body })
}

/** Its keys are known, so it is always unrolled. */
function forIn(e: Evaluator, node: ES.ForInStatement, labels: string[]): void {
  const { b } = e
  const { left } = node
  const declares = left.type === 'VariableDeclaration'
  dispatch(b, e.expression(node.right), (object) => {
    const keys = keysOf(e, object)
    b.check(areIdentical(b, prototypeOf(b, object), builtin(b, 'Object.prototype')), 'SHAPE')
    const bodyFor = (key: string) => (): void =>
      scopes.scoped(e, node, () => {
        bindPattern(e, declares ? left.declarations[0].id : left, b.literal(key), declares)
        e.statement(node.body)
      })
    b.block((breaks) => keys.forEach((key) => trip(e, { labels, body: bodyFor(key) }, breaks, true)))
  })
}

export function loop(e: Evaluator, node: LoopNode, labels: string[]): void {
  const { b } = e
  switch (node.type) {
    case 'ForStatement':
      return scopes.scoped(e, node, (variables) => forLoop(e, node, labels, variables))
    case 'ForOfStatement':
      return forOf(e, node, labels)
    case 'ForInStatement':
      return forIn(e, node, labels)
    case 'WhileStatement': {
      const test =
        node.test.type === 'Literal' && node.test.value ? undefined : (): Term => condition(e, node.test)
      return run(e, { labels, test, body: () => e.statement(node.body) })
    }
    case 'DoWhileStatement': {
      const step = (breaks: Target): void =>
        b.branch(
          compute('not', condition(e, node.test)),
          () => b.jump(breaks),
          () => {},
        )
      return run(e, { labels, body: () => e.statement(node.body), step })
    }
  }
}
