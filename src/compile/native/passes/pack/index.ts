// Superword-level parallelism, after Larsen and Amarasinghe (PLDI 2000). Where one trip does the same to two values, as to
// two channels, two objects of an unrolled list or the parts of a complex number, each gets a lane of one vector.
import { nativeCycles } from '../../cost.ts'
import { assignedBy, exitsOf, liveBefore, prune } from '../../ir/flow.ts'
import { double } from '../../ir/integers.ts'
import { allOf, apply, get, isBulk, isLoop, keyOf, set, variable } from '../../ir/nodes.ts'
import type { CountedLoop, Statement, Term, Variable } from '../../ir/nodes.ts'
import { machineOp, type Op } from '../../ir/operations.ts'
import { dependences } from '../order.ts'
import { Versions } from '../versions.ts'
import { areNeighbours, operandsOf, Pairs, type Pair } from './pairs.ts'

const MOST_STATEMENTS = 600
/** By the estimate, which makes too little of moving values between lanes. */
const LEAST_GAIN = 1.15

type Simple = Statement & { kind: 'set' | 'store' }

const laneOf = (vector: Term, lane: number): Term => ({
  op: 'f64x2.extract_lane',
  args: [vector],
  value: lane,
})

/** With a statement for each operation on floats. */
function separated(statement: Statement): Statement[] {
  if (statement.kind !== 'set' && statement.kind !== 'store') return [statement]
  const parts: Statement[] = []
  const inside = (term: Term): Term =>
    /^f(32|64)\./.test(term.op) ? { ...term, args: term.args.map(held) } : term
  const held = (term: Term): Term => {
    if (!/^f(32|64)\./.test(term.op) || !term.args.length) return term
    const holder = variable('part', term.op.startsWith('f32') ? 'f32' : 'f64')
    parts.push(set(holder, inside(term)))
    return get(holder)
  }
  const value = inside(statement.value)
  return [...parts, { ...statement, value }]
}

/** Each statement, or pair of them, after all that it must follow. Undefined if two pairs wait for each other. */
function schedule(before: number[][], pairs: Pair[]): number[][] | undefined {
  const groups = before.map((_, at) => [at])
  for (const pair of pairs) groups[pair[0]] = groups[pair[1]] = pair
  const order = new Set<number[]>()
  const open = new Set<number[]>()
  const place = (group: number[]): boolean => {
    if (order.has(group) || open.has(group)) return order.has(group)
    open.add(group)
    return group.every((at) => before[at].every((each) => place(groups[each]))) && !!order.add(group)
  }
  return groups.every(place) ? [...order] : undefined
}

class Packer {
  readonly before: Statement[] = []
  readonly body: Statement[] = []
  /** By the keys of its two lanes' values. */
  readonly #vectors = new Map<string, Term>()

  constructor(private readonly assigned: Set<Variable>) {}

  /** The vector that has these two values. */
  vectorOf(a: Term, b: Term): Term {
    const swapped = this.#vectors.get(`${[b, a].map(keyOf)}`)
    const known = this.#vectors.get(`${[a, b].map(keyOf)}`)
    if (known) return known
    const splat = apply('f64x2.splat', a)
    const built = keyOf(a) === keyOf(b) ? splat : { ...apply('f64x2.replace_lane', splat, b), value: 1 }
    const isInvariant = [a, b].every((each) => !each.args.length && !this.assigned.has(each.variable!))
    const holder = variable('packed', 'v128')
    ;(isInvariant ? this.before : this.body).push(set(holder, swapped ? apply('swap', swapped) : built))
    if (!a.args.length && !b.args.length) this.#vectors.set(`${[a, b].map(keyOf)}`, get(holder))
    return get(holder)
  }

  /** The two variables are these lanes from here on. What reads them one by one gets them out. */
  define(vector: Variable, lanes: Variable[]): Statement[] {
    this.#vectors.set(`${lanes.map(get).map(keyOf)}`, get(vector))
    const doubles = lanes[0].type === 'f32' ? apply('f64x2.promote_low_f32x4', get(vector)) : get(vector)
    return lanes.map((each, lane) =>
      set(each, each.type === 'f32' ? apply('f32.demote_f64', laneOf(doubles, lane)) : laneOf(doubles, lane)),
    )
  }

  add(first: Simple, second: Simple, commutes: boolean): void {
    const [a, b] = [first.value, second.value]
    const others = commutes ? operandsOf(b).toReversed() : operandsOf(b)
    const takesFloats = /promote|f32\.store/.test(a.op)
    const operands = operandsOf(a).map((each, i) =>
      takesFloats ? this.#floatsOf(each, others[i]) : this.vectorOf(each, others[i]),
    )
    if (first.kind === 'store') return void this.body.push(...storesOf(a, b, operands[0]))
    const vector = variable('packed', 'v128')
    const value = a.region ? loadOf(a, b) : this.#operation(a.op, b.op, operands)
    this.body.push(
      set(vector, value),
      ...this.define(vector, [first.variable, (second as typeof first).variable]),
    )
  }

  #floatsOf(a: Term, b: Term): Term {
    const known = this.#vectors.get(`${[a, b].map(keyOf)}`)
    return (
      known ??
      apply(
        'f32x4.demote_f64x2_zero',
        this.vectorOf(apply('f64.promote_f32', a), apply('f64.promote_f32', b)),
      )
    )
  }

  #operation(first: Op, second: Op, operands: Term[]): Term {
    if (first === 'f64.promote_f32') return apply('f64x2.promote_low_f32x4', ...operands)
    if (first === 'f32.demote_f64') return apply('f32x4.demote_f64x2_zero', ...operands)
    if (first === second) return apply(machineOp(`f64x2${first.slice(3)}`), ...operands)
    const [low, high] = [first, second].map((op) => double(op === 'f64.sub' ? -0 : 0))
    return apply('f64x2.add', operands[0], apply('v128.xor', operands[1], this.vectorOf(low, high)))
  }
}

function loadOf(a: Term, b: Term): Term {
  const isDouble = a.op === 'f64.load'
  if (areNeighbours(a, b)) return { ...a, op: isDouble ? 'v128.load' : 'v128.load64_zero' }
  if (isDouble && areNeighbours(b, a)) return apply('swap', { ...b, op: 'v128.load' })
  const low: Term = { ...a, op: isDouble ? 'v128.load64_zero' : 'v128.load32_zero' }
  return { ...b, op: isDouble ? 'v128.load64_lane' : 'v128.load32_lane', args: [b.args[0], low] }
}

function storesOf(a: Term, b: Term, vector: Term): Statement[] {
  const isDouble = a.op === 'f64.store'
  const store = (like: Term, op: Op, lane?: number): Statement => ({
    kind: 'store',
    value: { ...like, op, lane, args: [like.args[0], vector] },
  })
  if (areNeighbours(a, b)) return [store(a, isDouble ? 'v128.store' : 'v128.store64_lane')]
  return [a, b].map((each, lane) => store(each, isDouble ? 'v128.store64_lane' : 'v128.store32_lane', lane))
}

export function pack(loop: CountedLoop): Statement[] | undefined {
  if (exitsOf(loop.body).length || allOf(loop.body).some((each) => isLoop(each) || isBulk(each))) return
  const versions = new Versions()
  const statements = loop.body.flatMap((each) => versions.next(each)).flatMap(separated)
  if (statements.length > MOST_STATEMENTS) return
  const entering = liveBefore(loop.body)
  const carried = new Map([...versions.latest].filter(([each]) => each.type === 'f64' && entering.has(each)))
  const before = dependences(statements)
  const pairs = new Pairs(statements, before, carried)
  const order = pairs.find().length ? schedule(before, pairs.all) : undefined
  if (!order) return

  const packer = new Packer(new Set([...assignedBy([loop]), ...assignedBy(statements)]))
  // Recursions whose next values are a pair stay in one vector from trip to trip.
  const recursions = pairs.all.flatMap((pair) => {
    const next = pair.map((at) => (statements[at] as { variable?: Variable }).variable)
    const lanes = next.map((value) => [...carried].find(([, each]) => each === value)?.[0])
    return lanes.includes(undefined)
      ? []
      : { vector: variable('packed', 'v128'), lanes: lanes as Variable[], next }
  })
  const entry = recursions.map(({ vector, lanes: [a, b] }) =>
    set(vector, { ...apply('f64x2.replace_lane', apply('f64x2.splat', get(a)), get(b)), value: 1 }),
  )
  const unpacking = recursions.flatMap(({ vector, lanes }) => packer.define(vector, lanes))
  for (const [a, b] of order) {
    if (b === undefined) packer.body.push(statements[a])
    else packer.add(statements[a] as Simple, statements[b] as Simple, pairs.commuted.has(b))
  }
  const ends = recursions.map(({ vector, next: [a, b] }) => set(vector, packer.vectorOf(get(a!), get(b!))))
  const body = [...unpacking, ...packer.body, ...versions.end(), ...ends]
  const result = prune([...entry, ...packer.before, { ...loop, body }, ...unpacking], loop.liveAfter)
  const packed = result.find((each) => each.kind === 'counted')!
  return LEAST_GAIN * nativeCycles(packed) <= nativeCycles(loop) ? result : undefined
}
