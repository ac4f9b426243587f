// Gathers the statements of one function, and follows its control flow.
import type * as ES from 'estree'
import * as is from '../../../runtime/native/contract.ts'
import type { Bailout } from '../../../runtime/native/contract.ts'
import type { Node } from '../../ast.ts'
import { groupsOf, isOnly, isSingleValue, ofKinds, union, type Type } from '../heap/groups.ts'
import type { Heap } from '../heap/heap.ts'
import { exitsOf } from '../ir/flow.ts'
import { allOf, get, leave, number, set, variable, when } from '../ir/nodes.ts'
import type { Label, Origin, Statement, Term, Variable } from '../ir/nodes.ts'
import { compute, select, valueOf } from '../math.ts'
import { Refusal, type Code } from '../reasons.ts'
import { Flow, join } from './flow.ts'
import type { Site } from './site.ts'
import * as values from './values.ts'
import type { Binding, Value } from './values.ts'

/** A place where a run may be handed back. */
export interface Exit {
  code: Code
  node: ES.Node
  /** Every run that gets there is. */
  isCertain: boolean
}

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

/** What all the functions of one pass have in common. */
export interface Pass {
  heap: Heap
  exits: Exit[]
  instance: Variable
  /** Statements so far. */
  size: number
  /** Goes up as objects and bindings are made, and as loops begin. */
  clock: number
}

/** Thrown where a path ends: by a jump, or by being handed back. */
export const JUMPED = Symbol('jumped')
export const HANDED_BACK = Symbol('handed back')

export const MOST_STATEMENTS = 15_000
/** A deeper term is cut, so that no pass needs a deep stack. */
const MOST_DEPTH = 10
/** Both sides of a condition are computed if they have no more statements. */
const MOST_SPECULATED = 6

const callsOut = ({ op, args }: Term): boolean => op === 'math' || args.some(callsOut)

const isDeep = ({ args }: Term, room = MOST_DEPTH): boolean =>
  !room || args.some((each) => isDeep(each, room - 1))

export class Builder {
  statements: Statement[] = []
  flow: Flow
  /** The user's code that is being evaluated. */
  node!: ES.Node
  /** Those that are not unrolled, from the outermost on. */
  readonly loops: { site: Site; origin: Origin; start: number; allocates: boolean }[] = []
  /** The branches and loops around this code that are decided at run time. */
  conditions = 0
  readonly heap: Heap
  readonly #speculable = new WeakSet<Statement>()

  constructor(
    readonly pass: Pass,
    public site: Site,
  ) {
    this.heap = pass.heap
    this.flow = new Flow(pass.heap)
  }

  nextSite(key: unknown): Site {
    return this.site.next(key, this.heap.pass)
  }

  emit(statement: Statement): void {
    if (++this.pass.size > 4 * MOST_STATEMENTS) throw new Refusal('TOO_LARGE')
    statement.at = (this.node as Node).start
    this.statements.push(statement)
  }

  /** A term that keeps the value which this one has now. It `mayFail` if it must stay behind the checks before it. */
  hold(term: Term, name = 'value', type: Variable['type'] = 'f64', mayFail = false): Term {
    if (term.op === 'number') return term
    const holder = variable(name, type)
    this.emit(set(holder, term))
    if (!mayFail) this.#speculable.add(this.statements.at(-1)!)
    return get(holder)
  }

  /** For a term that may be used many times. */
  share(term: Term, name?: string, type?: Variable['type']): Term {
    return term.args.length ? this.hold(term, name, type, callsOut(term)) : term
  }

  shallow(term: Term): Term {
    return isDeep(term) ? this.share(term) : term
  }

  /** The same for a value. Comparisons stay as they are, as a vector can use those as masks. */
  settle(value: Value, name?: string): Value {
    if (value.fresh || isOnly(value.type, is.IS_BOOLEAN) || isSingleValue(value.type)) return value
    return { ...value, number: this.share(value.number, name), handle: this.share(value.handle, name, 'i64') }
  }

  /** A value of a type, with constants for what the type tells. */
  typed(type: Type, converted: () => Term, handle: () => Term): Value {
    const [group] = groupsOf(type)
    if (isSingleValue(type)) {
      if (group) return values.reference(type, compute('add', get(this.pass.instance), group.offset))
      return (
        [values.UNDEFINED, values.NULL].find((each) => each.type.kinds === type.kinds) ?? {
          ...values.HOLE,
          type,
        }
      )
    }
    if (isOnly(type, is.IS_NUMBER)) return values.numeric(converted())
    if (isOnly(type, is.IS_BOOLEAN)) return values.logical(handle())
    const converts = type.kinds & (is.IS_NUMBER | is.IS_BOOLEAN | is.IS_NULL)
    return { type, number: converts ? converted() : number(NaN), handle: handle() }
  }

  /** A value that is known by now to be of a narrower type. */
  narrow(value: Value, type: Type): Value {
    if (value.fresh || (type.kinds === value.type.kinds && type.groups.length === value.type.groups.length))
      return value
    const pinned = (): Term => {
      if (!type.groups.length) return value.handle
      const key = groupsOf(type).reduce((sum, { id }) => 31 * sum + id, type.kinds) % 2 ** 40
      return this.hold({ op: 'narrow', args: [value.handle], value: key }, 'object', 'i64', true)
    }
    return this.typed(type, () => value.number, pinned)
  }

  without(value: Value, kinds: number): Value {
    const type = { ...value.type, kinds: value.type.kinds & ~kinds }
    return !value.fresh && isOnly(type, 0) ? this.handBack('TYPES', false) : this.narrow(value, type)
  }

  literal(value: unknown): Value {
    if (typeof value === 'number') return values.numeric(value)
    if (typeof value === 'boolean') return values.logical(value)
    if (typeof value === 'string')
      return values.reference(ofKinds(is.IS_STRING), number(this.heap.handleOf(value)))
    if (value === undefined || value === null) return value === null ? values.NULL : values.UNDEFINED
    return this.handBack('VALUE')
  }

  /** The primitive that a value is known to be, in a list. */
  constantOf(value: Value): [unknown] | undefined {
    const handle = values.mayBeObject(value) ? undefined : valueOf(value.handle)
    if (handle === is.NUMBER) return value.number.op === 'number' ? [value.number.value] : undefined
    if (handle === undefined || handle === is.HOLE) return
    return [
      handle < is.STRINGS ? [false, true, undefined, null][handle] : this.heap.strings[handle - is.STRINGS],
    ]
  }

  binding(name: string, site: Site, isAssignedOnce = false): Binding {
    const variables: Binding['variables'] = isAssignedOnce
      ? undefined
      : [variable(name), variable(name, 'i64')]
    return { name, site, born: ++this.pass.clock, variables }
  }

  assign(binding: Binding, value: Value): void {
    if (!binding.variables) binding.value = this.settle(value, binding.name)
    else {
      this.emit(set(binding.variables[0], value.number))
      this.emit(set(binding.variables[1], value.handle))
      // A number is read from its variable, so that passes see a counter or a sum as the source has it.
      if (values.mayBe(value, is.IS_NUMBER) && !this.constantOf(value)) this.flow.forget(binding, value.type)
      else this.flow.values.set(binding, value)
    }
    this.retain(value, binding.born)
  }

  read(binding: Binding): Value {
    const value = this.flow.peek(binding)
    if (!value.isInVariables) return value
    const { name } = binding
    return this.typed(
      value.type,
      () => this.hold(value.number, name),
      () => this.hold(value.handle, name, 'i64'),
    )
  }

  /** A value, or else new room for elements, is put in something that was made at `since`. It may outlive the trips of later loops. */
  retain(value: Value | undefined, since = 0): void {
    const born = value?.fresh?.born ?? value?.born
    const mayBeInArena = (): boolean =>
      groupsOf(value!.type).some((each) => each.has('fresh') && !each.has('kept'))
    if (value && born === undefined && !mayBeInArena()) return
    for (const { site, start } of this.loops)
      if (start > since && start < (born ?? Infinity) && !site.retains)
        this.heap.hasChanged = site.retains = true
  }

  check(test: Term, cause: Code | Bailout): void {
    if (valueOf(test)) return
    if (valueOf(test) === 0 && cause === cause.toUpperCase()) this.handBack(cause as Code, false)
    this.emit({ kind: 'check', value: test, bailout: this.#exit(cause, false) })
  }

  handBack(code: Code, isCertain = true): never {
    this.emit({ kind: 'check', value: number(0), bailout: this.#exit(code, isCertain) })
    throw HANDED_BACK
  }

  /** What JavaScript takes beside the operations of the IR. */
  charge(cycles: number): void {
    if (this.loops.length) this.loops.at(-1)!.origin.overhead += cycles
    else this.emit({ kind: 'tally', account: 'script', value: number(cycles) })
  }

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
      statements.length <= MOST_SPECULATED && statements.every((each) => this.#speculable.has(each))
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

  #exit(cause: Code | Bailout, isCertain: boolean): Bailout | number {
    if (cause !== cause.toUpperCase()) return cause as Bailout
    return this.pass.exits.push({ code: cause as Code, node: this.node, isCertain }) - 1
  }
}
