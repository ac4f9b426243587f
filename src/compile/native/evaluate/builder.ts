// Follows a function's control flow: branches, blocks and jumps.
import type { Node } from '../../ast.ts'
import { union } from '../heap/groups.ts'
import { exitsOf } from '../ir/flow.ts'
import { allOf, get, leave, set, variable, when } from '../ir/nodes.ts'
import type { Label, Origin, Statement, Term } from '../ir/nodes.ts'
import { compute, select } from '../math.ts'
import { Flow, join } from './flow.ts'
import * as values from './values.ts'
import type { Binding, Value } from './values.ts'
import { HANDED_BACK, Writer } from './writer.ts'

/** Where `break`, `continue` or `return` goes, and the paths that do. */
export interface Target {
  label: Label
  flows: Flow[]
}

export interface Path {
  statements: Statement[]
  /** Absent if it never reaches its end. */
  flow?: Flow
  value?: Value
}

/** Thrown where a path ends by a jump. */
export const JUMPED = Symbol('jumped')

/** Both sides of a condition are computed if they have no more statements. */
const MOST_SPECULATED = 6

export class Builder extends Writer {
  /** Evaluates code apart from what has been gathered. */
  explore(flow: Flow, work: () => Value | void): Path {
    const { statements, node, site, loops } = this
    const depth = loops.length
    const path: Path = { statements: (this.statements = []) }
    this.flow = flow
    try {
      path.value = work() ?? undefined
      path.flow = this.flow
    } catch (thrown) {
      if (thrown !== JUMPED && thrown !== HANDED_BACK) throw thrown
    }
    Object.assign(this, { statements, node, site })
    loops.length = depth
    return path
  }

  branch<T extends Value | void>(test: Term, ifSo: () => T, ifNot: () => T): T {
    if (test.op === 'number') return (test.value ? ifSo : ifNot)()
    const { flow } = this
    this.conditions++
    const paths = [this.explore(flow.fork(), ifSo), this.explore(flow, ifNot)]
    this.conditions--
    const [first, second] = paths
    if (!first.flow) return this.#onlyUnless(test, first, second) as T
    if (!second.flow) return this.#onlyUnless(compute('not', test), second, first) as T
    const isCheap = ({ statements }: Path): boolean =>
      statements.length <= MOST_SPECULATED && statements.every((each) => this.speculable.has(each))
    if (first.value && paths.every((each) => isCheap(each) && !each.value!.fresh)) {
      this.statements.push(...first.statements, ...second.statements)
      this.flow = join([first.flow, second.flow])
      return this.#chosen(test, first.value, second.value!) as T
    }
    const result = first.value && this.binding('chosen', this.nextSite('chosen'))
    for (const path of result ? paths : []) {
      const assignment = this.explore(path.flow!, () => this.assign(result!, path.value!))
      path.statements.push(...assignment.statements)
    }
    if (first.statements.length || second.statements.length)
      this.emit(when(test, first.statements, second.statements))
    this.flow = join([first.flow, second.flow])
    return (result && this.take(result)) as T
  }

  /** A loop that changes no binding. */
  repeat(from: Term, to: Term, trip: (index: Term) => void): void {
    const [index, label] = [variable('index', 'i64'), Symbol()]
    this.emit(set(index, from))
    const { statements } = this.explore(this.flow, () => {
      this.emit(when(compute('not', compute('lt', get(index), to)), [leave(label)]))
      trip(get(index))
      this.emit(set(index, compute('add', get(index), 1)))
    })
    this.emit({ kind: 'loop', label, body: statements, origin: this.originAt(this.nextSite('repeat')) })
  }

  originAt(counts: Origin['counts']): Origin {
    return {
      at: (this.node as Node).start,
      counts,
      trips: counts.trips / (counts.entries || 1),
      overhead: 0,
      cycles: 0,
    }
  }

  /** Reads a binding for the last time. */
  take(binding: Binding): Value {
    const value = this.read(binding)
    this.flow.values.delete(binding)
    return value
  }

  /** Code that `work` may leave by a jump to its target. */
  block(work: (target: Target) => void): void {
    const target: Target = { label: Symbol(), flows: [] }
    const { statements, flow } = this.explore(this.flow, () => work(target))
    const last = statements.at(-1)
    const endsInJump = last?.kind === 'leave' && last.label === target.label
    if (endsInJump) statements.pop()
    if (target.flows.length > +endsInJump) this.emit({ kind: 'block', label: target.label, body: statements })
    else this.append(statements)
    this.arrive(flow ? [...target.flows, flow] : target.flows)
  }

  append(statements: Statement[]): void {
    for (const each of statements) this.statements.push(each)
  }

  /** Goes on where these paths meet. */
  arrive(flows: Flow[]): void {
    if (!flows.length) throw JUMPED
    this.flow = join(flows)
  }

  jump({ label, flows }: Target): never {
    flows.push(this.flow)
    this.emit(leave(label))
    throw JUMPED
  }

  #chosen(test: Term, a: Value, b: Value): Value {
    if (values.isSameValue(a, b)) return a
    return this.typed(
      union(a.type, b.type),
      () => this.shallow(select(test, a.number, b.number)),
      () => this.shallow(select(test, a.handle, b.handle)),
    )
  }

  /** With one side that does not come to its end, the other needs no branch around it. */
  #onlyUnless(test: Term, ended: Path, other: Path): Value | undefined {
    const last = exitsOf(ended.statements).length ? undefined : allOf(ended.statements).at(-1)
    const isHandedBack = last?.kind === 'check' && last.value.op === 'number'
    this.emit(isHandedBack ? { ...last, value: compute('not', test) } : when(test, ended.statements))
    this.append(other.statements)
    this.arrive(other.flow ? [other.flow] : [])
    return other.value
  }
}
