// One run of the analysis: its cells, its objects, and what it has found.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { ELEMENT } from '../../runtime/state/groups.ts'
import { span, type Module } from '../ast.ts'
import { factoryOf } from '../kernel-ast.ts'
import { Calls } from './calls.ts'
import { Cell, Unproved, Worklist } from './cell.ts'
import { Engine } from './engine.ts'
import { Functions } from './functions.ts'
import { Properties } from './properties.ts'
import { Unknowns } from './unknowns.ts'
import { Allocation, Builtin, Inherited, TEXT, Unknown } from './values.ts'
import type { Kind, Point, Value, Values } from './values.ts'

/** A store whose key the source does not show. */
export interface KeyedStore {
  key: ES.Node
  target: Allocation
  /** The key may be a string or a symbol. */
  isText: boolean
}

export class Analysis {
  readonly worklist: Worklist
  /** For an expression that gives only numbers and their like. Nothing may be added to it. */
  readonly none: Values
  readonly text: Values
  readonly thrown: Values
  readonly allocations: Allocation[] = []
  readonly keyedStores: KeyedStore[] = []
  /** The members whose key must be checked as the code runs, as it could lead to a built-in that is then changed. */
  readonly checkedKeys = new Set<ES.MemberExpression>()
  /** Asked once nothing grows any more, as they are about what was not found. They may set it growing again. */
  readonly finalChecks: (() => void)[] = []

  readonly engine: Engine
  readonly properties: Properties
  readonly calls: Calls
  readonly functions: Functions
  readonly unknowns: Unknowns
  /** Where the kernel is called from. Code that the engine may run at any time, such as `valueOf`, counts as called here. */
  readonly entry: Point
  readonly #variables = new Map<Variable, Values>()
  readonly #made = new Map<object, Map<unknown, Allocation>>()

  /** `isPlanted` tells what the kernel has put among the built-ins as it loaded. */
  constructor(
    readonly module: Module,
    steps: number,
    isPlanted: (key: string, value: unknown) => boolean = () => false,
  ) {
    this.worklist = new Worklist(steps)
    this.none = this.cell()
    this.text = this.cell(TEXT)
    this.thrown = this.cell()
    this.functions = new Functions(this)
    this.entry = { node: factoryOf(module), frame: this.functions.frameOf(module.program) }
    this.engine = new Engine(this, isPlanted)
    this.calls = new Calls(this)
    this.properties = new Properties(this)
    this.unknowns = new Unknowns(this)
  }

  cell(...values: Value[]): Values {
    return values.reduce((cell, value) => cell.add(value), new Cell<Value>(this.worklist))
  }

  union(...cells: (Values | undefined)[]): Values {
    const some = cells.filter((cell): cell is Values => !!cell && cell !== this.none)
    return some.length > 1 ? this.cell().include(...some) : (some[0] ?? this.none)
  }

  variable(variable: Variable): Values {
    if (!this.#variables.has(variable)) this.#variables.set(variable, this.cell())
    return this.#variables.get(variable)!
  }

  allocate(kind: Kind, prototype?: object): Allocation {
    const made = new Allocation(kind, this.worklist)
    this.allocations.push(made)
    if (prototype) made.slot('prototype').add(this.engine.builtin(prototype))
    return made
  }

  /** One that the engine or the platform throws, with a `stack`, a `code` or any other text. */
  allocateError(): Allocation {
    const error = this.allocate('object', Error.prototype)
    error.field(TEXT).add(TEXT)
    return error
  }

  /** The same for each `role` at one place in the source, so that there are only so many. */
  make(place: object, role: unknown, create: () => Allocation): Allocation {
    const made = this.#made.get(place) ?? this.#made.set(place, new Map()).get(place)!
    return made.get(role) ?? made.set(role, create()).get(role)!
  }

  /** The buffer that a typed array is made with. */
  bufferOf(view: Allocation): Allocation {
    return this.make(view, 'buffer', () => this.allocate('buffer', ArrayBuffer.prototype))
  }

  /** Any value that can cross threads: a typed array, or arrays and plain objects of such values. */
  makeData(place: object): Values {
    const [view, innerView] = ['view', 'inner view'].map((role) => {
      const made = this.make(place, role, () => this.allocate('view', Float64Array.prototype))
      made.slot('buffer').add(this.bufferOf(made))
      return made
    })
    const array = this.make(place, 'array', () => this.allocate('array', Array.prototype))
    const object = this.make(place, 'object', () => this.allocate('object', Object.prototype))
    for (const value of [TEXT, innerView, array, object] as const) {
      array.field(ELEMENT).add(value)
      object.field(TEXT).add(value)
    }
    return this.cell(view, array, object, TEXT)
  }

  /** For state that a call may keep where no snapshot can see it. */
  leak(what: string, node?: ES.Node): never {
    throw new Unproved(what, node)
  }

  textOf(node: ES.Node): string {
    return this.module.code
      .slice(...span(node))
      .replace(/\s+/g, ' ')
      .slice(0, 40)
  }

  /** Notes that a value may be changed in some way. Returns it if it is the kernel's own. */
  change(target: Value, { node, frame }: Point): Allocation | undefined {
    if (target instanceof Allocation) return (target.open().writers.add(frame), target)
    if (target instanceof Inherited) this.checkKey(target)
    else if (target instanceof Builtin || (target instanceof Unknown && target.isOutside))
      this.leak(`a write to ${this.textOf(node)}`, node)
  }

  checkKey({ origin: { member, canCheck, node } }: Inherited): void {
    if (canCheck) this.checkedKeys.add(member!)
    else this.leak(`a built-in that ${this.textOf(node)} may lead to`, node)
  }

  solve(): void {
    do this.worklist.run()
    while (this.finalChecks.splice(0).map((check) => check()).length)
  }
}
