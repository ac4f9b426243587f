// Finds the statements of a loop's body that do the same to two values. Each statement has one operation.
import type { Statement, Term, Variable } from '../../ir/nodes.ts'
import { ELEMENTWISE } from '../vector/widener.ts'

/** Indices of statements: the first lane's, and the second's. */
export type Pair = [number, number]

const LOOK_AHEAD = 3
const COMMUTES = /^f64\.(add|mul)$/
const SUM = /^f64\.(add|sub)$/

const canPack = ({ op }: Term): boolean =>
  (ELEMENTWISE.test(op) && !/\.(lt|le|gt|eq|ne)$/.test(op)) ||
  /^f(32|64)\.(load|store|promote|demote)/.test(op)

/** Of an access, all but its address. */
export const operandsOf = ({ region, args }: Term): Term[] => (region ? args.slice(1) : args)

export class Pairs {
  readonly all: Pair[] = []
  /** The second lanes whose two operands change places. */
  readonly commuted = new Set<number>()
  readonly #taken = new Set<number>()
  readonly #definitions = new Map<Variable | undefined, number>()
  readonly #users = new Map<Variable | undefined, number[]>()
  /** For each statement, as bits, all that it must follow. */
  readonly #ancestors: bigint[] = []
  readonly #depths: number[] = []

  /** `carried` has, for each variable that goes from trip to trip, the one with its next value. */
  constructor(
    private readonly statements: Statement[],
    before: number[][],
    private readonly carried: Map<Variable | undefined, Variable>,
  ) {
    statements.forEach((each, at) => {
      this.#ancestors.push(before[at].reduce((bits, i) => bits | this.#ancestors[i] | (1n << BigInt(i)), 0n))
      this.#depths.push(1 + Math.max(0, ...before[at].map((i) => this.#depths[i])))
      if (each.kind === 'set') this.#definitions.set(each.variable, at)
      for (const { variable } of this.#termAt(at) ? operandsOf(this.#termAt(at)!) : [])
        if (variable) this.#users.set(variable, [...(this.#users.get(variable) ?? []), at])
    })
  }

  /** Begins from neighbouring stores, from recursions of one shape and from divisions, and follows operands and users. */
  find(): Pair[] {
    const indices = [...this.statements.keys()].filter((at) => this.#termAt(at))
    const stores = indices.filter((at) => this.#termAt(at)!.op.endsWith('.store'))
    for (const a of stores)
      for (const b of stores) if (areNeighbours(this.#termAt(a)!, this.#termAt(b)!)) this.#add(a, b)
    this.#addAlike([...this.carried.values()].flatMap((each) => this.#definitions.get(each) ?? []))
    for (const [a, b] of this.all) this.#addUsers(a, b)
    this.#addAlike(indices.filter((at) => /div|sqrt/.test(this.#termAt(at)!.op)))
    return this.all
  }

  #termAt(at: number | undefined): Term | undefined {
    const statement = this.statements[at!] as Statement | undefined
    const isSimple = statement?.kind === 'set' || statement?.kind === 'store'
    return isSimple && canPack(statement.value) ? statement.value : undefined
  }

  /** From the last on, each with the most similar of the others, and of those with one that is as far into the trip. */
  #addAlike(candidates: number[]): void {
    const depths = this.#depths
    for (const b of candidates.toSorted((x, y) => depths[y] - depths[x] || y - x)) {
      const others = candidates.filter((a) => this.#canPair(a, b))
      const scores = others.map(
        (a) => this.#score(a, b, 2 * LOOK_AHEAD) - Math.abs(depths[a] - depths[b]) / 64,
      )
      const best = others[scores.lastIndexOf(Math.max(...scores))]
      if (others.length) this.#add(Math.min(best, b), Math.max(best, b))
    }
  }

  #addUsers(a: number, b: number): void {
    const [first, second] = [a, b].map((at) => (this.statements[at] as { variable?: Variable }).variable)
    const placeOf = (at: number, used?: Variable): number =>
      operandsOf(this.#termAt(at)!).findIndex(({ variable }) => variable === used)
    for (const x of this.#users.get(first) ?? [])
      for (const y of this.#users.get(second) ?? [])
        if (placeOf(x, first) === placeOf(y, second)) this.#add(x, y)
  }

  #canPair(a: number | undefined, b: number | undefined): boolean {
    if (a === b || !areAlike(this.#termAt(a), this.#termAt(b)) || this.#taken.has(a!) || this.#taken.has(b!))
      return false
    return !((this.#ancestors[Math.max(a!, b!)] >> BigInt(Math.min(a!, b!))) & 1n)
  }

  #add(a: number | undefined, b: number | undefined): void {
    if (!this.#canPair(a, b)) return
    this.all.push([a!, b!])
    this.#taken.add(a!).add(b!)
    const [first, second] = [a, b].map((at) => operandsOf(this.#termAt(at)!))
    const fit = (others: Term[]): number =>
      first.reduce((sum, each, i) => sum + this.#fit(each, others[i], LOOK_AHEAD), 0)
    const commutes = COMMUTES.test(this.#termAt(b)!.op) && fit(second.toReversed()) > fit(second)
    if (commutes) this.commuted.add(b!)
    first.forEach((each, i) => this.#add(this.#sourceOf(each), this.#sourceOf(second[commutes ? 1 - i : i])))
  }

  /** The statement that computes an operand, on this trip or on the one before. */
  #sourceOf({ variable }: Term): number | undefined {
    return this.#definitions.get(this.carried.get(variable) ?? variable)
  }

  /** How much of what two operands are made of could be packed. */
  #fit(x: Term, y: Term, depth: number): number {
    const [a, b] = [x, y].map(({ variable }) => this.#definitions.get(variable))
    if (a === undefined || b === undefined || a === b)
      return +(a === b && this.carried.has(x.variable) === this.carried.has(y.variable))
    return this.#score(a, b, depth)
  }

  #score(a: number, b: number, depth: number): number {
    const [x, y] = [this.#termAt(a), this.#termAt(b)]
    if (!depth || !areAlike(x, y)) return 0
    const isNear = areNeighbours(x!, y!) || areNeighbours(y!, x!)
    return operandsOf(x!).reduce(
      (sum, each, i) => sum + this.#fit(each, operandsOf(y!)[i], depth - 1),
      +(x!.op === y!.op) + 1 + 2 * +isNear,
    )
  }
}

/** A difference is a sum with one sign changed, exactly. */
const areAlike = (a?: Term, b?: Term): boolean =>
  !!a && !!b && (a.op === b.op || (SUM.test(a.op) && SUM.test(b.op)))

/** Whether two accesses are to one element and the next. */
export const areNeighbours = (a: Term, b: Term): boolean =>
  !!a.region &&
  a.region === b.region &&
  !!a.args[0].variable &&
  a.args[0].variable === b.args[0].variable &&
  (b.value ?? 0) - (a.value ?? 0) === (a.op.startsWith('f64') ? 8 : 4)
