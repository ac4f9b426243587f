// Writes the straight code of one function: its values, variables and checks.
import type * as ES from 'estree'
import * as is from '../../../runtime/native/contract.ts'
import type { Bailout } from '../../../runtime/native/contract.ts'
import { groupsOf, isOnly, isSingleValue, ofKinds, type Type } from '../heap/groups.ts'
import type { Heap } from '../heap/heap.ts'
import { get, number, set, variable } from '../ir/nodes.ts'
import type { Origin, Statement, Term, Variable } from '../ir/nodes.ts'
import { compute, valueOf } from '../math.ts'
import { Refusal, type Code } from '../reasons.ts'
import { Flow } from './flow.ts'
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

/** What all the functions of one pass have in common. */
export interface Pass {
  heap: Heap
  hints: { spent: number }
  exits: Exit[]
  instance: Variable
  /** Statements so far, loops and inlined calls. */
  size: number
  loops: number
  calls: number
  /** Goes up as objects and bindings are made, and as loops begin. */
  clock: number
}

/** Thrown where a path ends by being handed back. */
export const HANDED_BACK = Symbol('handed back')

export const MOST_STATEMENTS = 15_000
/** A deeper term is cut, so that no pass needs a deep stack. */
const MOST_DEPTH = 10

const callsOut = ({ op, args }: Term): boolean => op === 'math' || args.some(callsOut)

const isDeep = ({ args }: Term, room = MOST_DEPTH): boolean =>
  !room || args.some((each) => isDeep(each, room - 1))

export class Writer {
  statements: Statement[] = []
  flow: Flow
  /** The user's code that is being evaluated. */
  node!: ES.Node
  /** Those that are not unrolled, from the outermost on. */
  readonly loops: { site: Site; origin: Origin; start: number; allocates: boolean }[] = []
  /** The branches and loops around this code that are decided at run time. */
  conditions = 0
  readonly heap: Heap
  protected readonly speculable = new WeakSet<Statement>()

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
    this.pass.hints.spent++
    if (++this.pass.size > 4 * MOST_STATEMENTS) throw new Refusal('TOO_LARGE')
    this.statements.push(statement)
  }

  /** A term that keeps the value which this one has now. It `mayFail` if it must stay behind the checks before it. */
  hold(term: Term, name = 'value', type: Variable['type'] = 'f64', mayFail = false): Term {
    if (term.op === 'number') return term
    const holder = variable(name, type)
    this.emit(set(holder, term))
    if (!mayFail) this.speculable.add(this.statements.at(-1)!)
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

  #exit(cause: Code | Bailout, isCertain: boolean): Bailout | number {
    if (cause !== cause.toUpperCase()) return cause as Bailout
    return this.pass.exits.push({ code: cause as Code, node: this.node, isCertain }) - 1
  }
}
