// The partial evaluator: runs the source on what is known at build time, and leaves the rest as IR.
// Which object, function or string a reference holds is known; numbers and the contents of arrays are not.
import type * as ES from 'estree'
import libraryText from 'source:./library/index.ts'
import { ARGUMENTS, RESULT, ROOT, SAMPLE_RATE } from '../../../runtime/native/contract.ts'
import { isFunction, Module, type FunctionNode } from '../../ast.ts'
import { isLoopNode } from '../../kernel-ast.ts'
import { NOTHING, ofGroup, type Group, type Type } from '../heap/groups.ts'
import { Heap, type Samples } from '../heap/heap.ts'
import { Layouts } from '../heap/layouts.ts'
import { variable, type Program, type Statement } from '../ir/nodes.ts'
import { Refusal } from '../reasons.ts'
import type { Part, Source } from '../source.ts'
import { Builder } from './builder.ts'
import * as calls from './calls.ts'
import type { Arguments, Evaluator, Frame, Hints, Key, Scope } from './evaluator.ts'
import { expression } from './expressions.ts'
import { instanceField, load, loadAs, store } from './memory.ts'
import { dispatch, readSlot } from './objects.ts'
import { at } from './patterns.ts'
import { Procedures } from './procedures.ts'
import { withoutHoles } from './properties.ts'
import { createCell, declareAll, hoistFunctions, scopeOfLoaded } from './scopes.ts'
import { Site } from './site.ts'
import { statement } from './statements.ts'
import { HOLE, numeric, reference, UNDEFINED, type Value } from './values.ts'
import { HANDED_BACK, MOST_STATEMENTS, type Exit, type Pass } from './writer.ts'

const MOST_PASSES = 60
const library = new Module(libraryText, 'library.js')

/** What is compiled: the kernel's call with these example arguments, or a part with its variables. */
export interface Subject {
  root: object
  calls: unknown[][]
  part?: Part
}

class PartialEvaluator implements Evaluator {
  scope: Scope = { cells: new Map() }
  frame = { targets: [] } as unknown as Frame
  gap = 0

  /** If it `goesOn`, code that is not compiled gives some number, so that all else that is not can be found. */
  constructor(
    readonly b: Builder,
    private readonly unit: Evaluation,
    private readonly goesOn: boolean,
  ) {}

  get source(): Source {
    return this.unit.source
  }

  get changing(): Key[] {
    return this.unit.subject.part?.changing ?? []
  }

  get hints(): Hints {
    return this.unit.hints
  }

  expression(node: ES.Node, mayBeMissing = false): Value {
    return this.#tolerant(() => at(this, node, () => expression(this, node, mayBeMissing)))
  }

  statement(node: ES.Node, labels: string[] = []): void {
    const work = (): void => at(this, node, () => statement(this, node, labels))
    if (node.type === 'ThrowStatement') work()
    else this.#tolerant(work)
  }

  call(callee: Value, self: Value, args: Arguments): Value {
    return calls.call(this, callee, self, args, (fn, values) => this.unit.procedures.call(this.b, fn, values))
  }

  invoke(fn: FunctionNode, scope: Scope, self: Value, args: Arguments, frame?: Partial<Frame>): Value {
    const { pass } = this.b
    const before = pass.size
    const use = this.unit.inlined.get(fn) ?? { count: 0, size: 0 }
    if (!frame && !this.source.countsArguments(fn)) this.unit.inlined.set(fn, use)
    use.count++
    try {
      return calls.invoke(this, fn, scope, self, args, frame)
    } finally {
      use.size += pass.size - before
    }
  }

  library(name: string, args: Value[], self = UNDEFINED, builtin = 'Array.of'): Value {
    const fn = library.valueOf(library.topLevel.find((each) => each.name === name)) as FunctionNode
    return this.invoke(fn, { cells: new Map() }, self, args, { module: library, builtin })
  }

  isInLibrary(name: string): boolean {
    return !!library.exported(name)
  }

  framed(frame: Partial<Frame>, scope: Scope, work: () => void): Value {
    return calls.framed(this, frame, scope, work)
  }

  sampleRate(): Value {
    this.unit.readsRate = true
    return numeric(loadAs(this.b, instanceField(this.b, SAMPLE_RATE), 'Float64'))
  }

  #tolerant<T>(work: () => T): T | Value {
    if (!this.goesOn || this.frame.builtin) return work()
    const { b } = this
    const { node } = b
    try {
      return work()
    } catch (thrown) {
      if (thrown !== HANDED_BACK || b.pass.exits.at(-1)!.code === 'THROWS') throw thrown
      b.node = node
      return numeric(loadAs(b, instanceField(b, RESULT), 'Float64'))
    }
  }
}

/** The facts about one unit, and the passes that find them. */
export class Evaluation {
  readonly heap: Heap
  readonly layouts: Layouts
  readonly procedures = new Procedures()
  /** How often each function was inlined in the last pass, and the statements that this came to. */
  readonly inlined = new Map<FunctionNode, { count: number; size: number }>()
  exits: Exit[] = []
  readsRate = false
  readonly #site = new Site()
  readonly #record: Group
  readonly #root: { type: Type }
  readonly #result = { type: NOTHING }

  constructor(
    readonly source: Source,
    samples: Samples,
    readonly subject: Subject,
    readonly hints: Hints,
    private readonly goesOn = false,
  ) {
    const heap = (this.heap = new Heap(samples))
    this.#record = heap.create('record', 'record', 'arguments')
    this.#record.members.push(...subject.calls)
    this.#record.flags.add('argument')
    this.#root = { type: heap.typeOf(subject.root, 'the kernel') }
    this.layouts = new Layouts(heap, { record: this.#record, root: this.#root, result: this.#result })
  }

  /** What is compiled. */
  get node(): ES.Node {
    return (
      this.subject.part?.node ??
      this.source.codeOf(this.#root.type.groups[0])?.node ??
      this.source.module.program
    )
  }

  /** Evaluates until a pass finds nothing new. Each call gives new statements. */
  run(): Program {
    for (let passes = 0; passes < MOST_PASSES; passes++) {
      this.heap.hasChanged = false
      const program = this.#pass()
      if (!this.heap.hasChanged) return program
      if (this.hints.spent > this.hints.budget) break
    }
    throw new Refusal('TOO_LARGE')
  }

  #pass(): Program {
    const { heap, procedures } = this
    const pass: Pass = {
      heap,
      hints: this.hints,
      exits: (this.exits = []),
      instance: variable('instance', 'i64'),
      size: 0,
      loops: 0,
      calls: 0,
      clock: 0,
    }
    heap.pass++
    heap.builtins.clear()
    this.inlined.clear()
    procedures.called = []
    const define = (site: Site, work: (e: PartialEvaluator) => void): Statement[] => {
      const b = new Builder(pass, site)
      b.node = this.node
      return b.explore(b.flow, () => work(new PartialEvaluator(b, this, this.goesOn))).statements
    }
    const functions = [define(this.#site, (e) => this.#entry(e))]
    for (const each of procedures.called) {
      const body = (e: PartialEvaluator, [callee, self, ...args]: Value[]): Value => {
        e.b.node = each.fn
        // A closure that a call makes is laid out otherwise than a loaded one.
        return dispatch(e.b, callee, (one) => e.invoke(each.fn, calls.codeOf(e, one)[1](), self, args, {}))
      }
      functions.push(define(each.site, (e) => procedures.define(e.b, each, (values) => body(e, values))))
    }
    if (pass.size > MOST_STATEMENTS && !heap.hasChanged) throw new Refusal('TOO_LARGE')
    this.layouts.settle()
    return { functions, instance: pass.instance }
  }

  #entry(e: PartialEvaluator): void {
    const { b } = e
    const { part } = this.subject
    const root = load(b, instanceField(b, ROOT), this.#root.type)
    const result = part ? this.#part(e, root, part) : e.call(root, UNDEFINED, this.#arguments(e, this.node))
    b.heap.widen(this.#result, b.flow.publish(result))
    store(b, instanceField(b, RESULT), this.#result.type, result)
  }

  /** A kernel that counts its arguments is compiled for as many as the examples have. */
  #arguments({ b }: Evaluator, kernel: ES.Node): Value[] {
    const parameters = isFunction(kernel) ? kernel.params : []
    const isExact = !isFunction(kernel) || this.source.countsArguments(kernel)
    const count = isExact ? this.subject.calls[0].length : parameters.length
    const record = reference(ofGroup(this.#record), loadAs(b, instanceField(b, ARGUMENTS), 'Handle'))
    if (isExact) b.heap.add(this.#record.lengths, count)
    const name = (key: number): string =>
      parameters[key]?.type === 'Identifier' ? parameters[key].name : `argument ${key + 1}`
    return Array.from({ length: count }, (_, key) =>
      withoutHoles(b, readSlot(b, record, { access: 'own', key, name: name(key) })),
    )
  }

  /** Its result is a hole unless it returns. */
  #part(e: Evaluator, record: Value, { node, slots, locals }: Part): Value {
    const scope = scopeOfLoaded(e, record, node, slots, true)
    return e.framed({}, scope, () => {
      if (isLoopNode(node))
        for (const each of locals) scope.cells.set(each, createCell(e, each, false, UNDEFINED))
      else {
        declareAll(e, locals)
        hoistFunctions(e, locals)
      }
      if (node.type.endsWith('Statement')) e.statement(node)
      else calls.returnValue(e, e.expression(node))
      calls.returnValue(e, HOLE)
    })
  }
}
