// A loaded instance as the analysis sees it: one allocation for each group, filled once a call looks into it.
import { types } from 'node:util'
import type * as ES from 'estree'
import { isMemory } from '../../runtime/state/buffers.ts'
import { builtinIds, builtins } from '../../runtime/state/builtins.ts'
import { eachEdge, ELEMENT, mayBeText, type Loaded } from '../../runtime/state/groups.ts'
import { closureOf, FOREIGN, OUTSIDE, SITE_STEP } from '../../runtime/state/hooks.ts'
import { isObject, isPlain, classesOf } from '../../runtime/state/members.ts'
import type { Codes } from '../state/codes.ts'
import { privateNamesOf, slotsOf } from '../state/expose.ts'
import { walk } from '../ast.ts'
import type { Analysis } from './analysis.ts'
import { GENERATOR } from './builtins/index.ts'
import { isClass } from './classes.ts'
import {
  Accessor,
  Allocation,
  allOf,
  Builtin,
  privateLabel,
  type Kind,
  type Unknown,
  type Value,
  type Values,
} from './values.ts'

/** These hold more than their properties. */
const EXOTIC = [
  types.isMap,
  types.isSet,
  types.isWeakMap,
  types.isWeakSet,
  types.isDate,
  types.isRegExp,
  types.isGeneratorObject,
  types.isMapIterator,
  types.isSetIterator,
  types.isBoxedPrimitive,
  types.isAnyArrayBuffer,
  types.isExternal,
]

function kindOf(object: object): Kind {
  if (closureOf(object)?.site === FOREIGN) return 'wasm'
  if (typeof object === 'function') return 'function'
  if (isMemory(object) || types.isSharedArrayBuffer(object))
    return ArrayBuffer.isView(object) ? 'view' : 'buffer'
  if (Array.isArray(object)) return 'array'
  if (object instanceof Map || object instanceof Set) return 'collection'
  return object instanceof Date || object instanceof RegExp ? 'special' : 'object'
}

/** What a snapshot would miss of an object, without knowing it. */
function disguiseOf(object: object): string | undefined {
  if (closureOf(object)) return
  if (types.isProxy(object)) return 'a Proxy'
  if (isPlain(classesOf(object)[0]) && EXOTIC.some((is) => is(object)))
    return 'a built-in object with another prototype'
  if (ArrayBuffer.isView(object)) {
    for (
      let link = object as object;
      link && !builtinIds.has(link);
      link = Object.getPrototypeOf(link) as object
    )
      if (['length', 'buffer', 'byteOffset', 'byteLength'].some((key) => Object.hasOwn(link, key)))
        return 'a typed array that redefines its length or its buffer'
  }
  if (!Array.isArray(object)) return
  const isFrozen = Object.isFrozen(object)
  for (let i = 0; i in object; i++) {
    const { writable, enumerable } = Object.getOwnPropertyDescriptor(object, i)!
    if (!enumerable || writable !== !isFrozen) return 'an array whose elements are redefined'
  }
}

const isBare = (prototype: object): boolean =>
  !Reflect.ownKeys(prototype).length && Object.getPrototypeOf(prototype) === GENERATOR

function hasSuper(literal: ES.Node): boolean {
  let found = false
  walk(literal, (node) => {
    found ||= node.type === 'Super'
    return !isClass(node)
  })
  return found
}

export class LoadedHeap {
  /** The groups that a call may look into. */
  readonly read = new Set<number>()
  readonly changed = new Set<number>()
  readonly allocations = new Map<Allocation, number>()
  /** What is kept out of the allocations' sight: by proxies, hidden objects and WebAssembly. */
  readonly kept: Values
  readonly #members = new Map<number, object[]>()
  readonly #values = new Map<number, Values>()
  /** The references that WebAssembly is given, and so may give back. */
  readonly #references: Values
  /** All that a WebAssembly function which is called leads to. */
  readonly #running: Values

  constructor(
    private readonly analysis: Analysis,
    private readonly objects: Map<object, Loaded>,
    private readonly codes: Codes,
  ) {
    for (const [object, { group }] of objects)
      if (!this.#members.get(group)?.push(object)) this.#members.set(group, [object])
    this.#references = analysis.cell()
    this.kept = analysis.cell().include(this.#references)
    this.#running = analysis.cell()
    this.#running.each((value) => this.#run(value))
  }

  valueOf(value: unknown): Values {
    const { analysis } = this
    if (mayBeText(value)) return analysis.text
    if (!isObject(value)) return analysis.none
    if (builtinIds.has(value))
      return analysis.cell(analysis.engine.builtin(builtins.get(builtinIds.get(value)!) as object))
    const { group } = this.objects.get(value)!
    if (!this.#values.has(group)) this.#create(group, this.#values.set(group, analysis.cell()).get(group)!)
    return this.#values.get(group)!
  }

  #create(group: number, cell: Values): void {
    const { analysis } = this
    const members = this.#members.get(group)!
    const [first] = members
    const site = closureOf(first)?.site
    if (site === OUTSIDE) {
      for (const each of members) cell.add(analysis.engine.builtin(each))
      return
    }
    if (site === FOREIGN && members.some((each) => types.isProxy(each))) {
      const slots = members.flatMap((each) =>
        closureOf(each)!
          .get()
          .map((slot) => this.valueOf(slot)),
      )
      return void cell.include(analysis.unknowns.give(this.#unknownFor(group), analysis.entry, ...slots))
    }
    const allocation = analysis.allocate(kindOf(first))
    this.allocations.set(allocation, group)
    allocation.onOpen = () => {
      this.read.add(group)
      if (this.objects.get(first)!.members) for (const each of members) this.#fill(allocation, each)
      else this.#fillHidden(allocation, this.#unknownFor(group))
    }
    cell.add(allocation)
  }

  /** The group counts as changed, so every snapshot looks at it. */
  #unknownFor(group: number): Unknown {
    const { unknowns, entry } = this.analysis
    const unknown = unknowns.at(entry, this.#members.get(group)!)
    this.read.add(group)
    this.changed.add(group)
    this.kept.add(unknown)
    return unknown
  }

  #fillHidden(allocation: Allocation, unknown: Unknown): void {
    allocation.slot('prototype').add(unknown)
    if (allocation.kind === 'function')
      allocation.behaviours.add((self, args, point) =>
        this.analysis.unknowns.give(unknown, point, self, ...allOf(args)),
      )
  }

  #fill(allocation: Allocation, object: object): void {
    const { analysis } = this
    const { members } = this.objects.get(object)!
    const disguise = disguiseOf(object)
    if (disguise) return analysis.leak(disguise)
    const privateNames = privateNamesOf(object)
    const slots: Values[] = []
    eachEdge(object, members!, (edge, label, member) => {
      const values = this.valueOf(member)
      if (edge === 'slot') slots.push(values)
      else if (edge === 'private') allocation.field(privateLabel(privateNames[+label])).include(values)
      else if (edge === 'data' || edge === 'get' || edge === 'set') {
        const field = allocation.field(label)
        if (edge === 'data') field.include(values)
        else if (member) field.add(new Accessor(edge, values))
        if (label !== ELEMENT) allocation.definite.add(label)
      } else allocation.slot(edge).include(values)
    })
    const closure = closureOf(object)
    if (!closure) return
    if (members![0] === null && (typeof object === 'function' || closure.site === FOREIGN))
      allocation.slot('prototype').add(analysis.engine.builtin(Object.getPrototypeOf(object) as object))
    if (closure.site === FOREIGN) this.#fillWasm(allocation, object, slots)
    else if (closure.site === SITE_STEP - 1) {
      const [targets, self = analysis.none, ...fixed] = slots
      analysis.calls.bind(allocation, targets, self, { fixed })
    } else this.#fillClosure(allocation, object, slots)
  }

  #fillClosure(allocation: Allocation, object: object, slots: Values[]): void {
    const { analysis, codes } = this
    const { functions } = analysis
    const { site: number } = closureOf(object)!
    const site = codes.siteOf(number)
    if (typeof object === 'function') {
      const code = codes.codeOf(object)
      if (!code || (allocation.code ?? code) !== code)
        return analysis.leak('a method that cannot be told from another', site.node)
      functions.bind(allocation, code)
      if ('generator' in code && code.generator) {
        if (!isBare((object as GeneratorFunction).prototype))
          analysis.leak("a generator's own prototype", code)
        allocation.field('prototype').add(analysis.unknowns.outside)
      }
    }
    // A method does not show which object it was defined in.
    if (site.node.type === 'ObjectExpression' && hasSuper(site.node))
      analysis.leak('the object behind a super', site.node)
    // A method's one slot is its class, or the scope of its object.
    if (number % SITE_STEP) return slots[0].each((scope) => (scope as Allocation).open())
    slotsOf(site).forEach(({ name, variable }, i) => {
      if (variable) analysis.variable(variable).include(slots[i])
      else if (name === 'this') functions.frameOfThis(site.node as ES.Node).self.include(slots[i])
      else if (name.startsWith('this.'))
        allocation.field(privateLabel(name.slice('this.'.length))).include(slots[i])
    })
  }

  #fillWasm(allocation: Allocation, object: object, slots: Values[]): void {
    const { analysis } = this
    const held = allocation.slot('source')
    for (const slot of slots) if (slot !== analysis.text) held.include(slot)
    if (typeof object !== 'function') {
      if (object instanceof WebAssembly.Instance || object instanceof WebAssembly.Module) return
      // A part shows the properties that the kernel has given it as further slots.
      for (const [key, value] of Object.entries(object)) allocation.field(key).include(this.valueOf(value))
      return
    }
    allocation.behaviours.add((_, args) => {
      this.#running.add(allocation)
      analysis.properties.convert(...allOf(args))
      return this.#references.include(...allOf(args))
    })
  }

  /** A module may change all of its memories, tables and globals, and call all of its imports. */
  #run(value: Value): void {
    const { analysis } = this
    const { entry, calls } = analysis
    const references = this.#references
    const isList = value instanceof Allocation && value.kind === 'array'
    if (value instanceof Allocation && (isList || value.kind === 'wasm' || value.kind === 'buffer')) {
      if (!isList && !value.isCallable) analysis.change(value, entry)
      this.#running.include(isList ? value.own(ELEMENT) : value.slot('source'))
    } else
      references.include(
        calls.call(analysis.cell(value), analysis.none, { fixed: [], rest: references }, entry),
      )
    const isCode =
      value instanceof Builtin || (value instanceof Allocation && /^(function|wasm|buffer)$/.test(value.kind))
    if (!isCode && !isList) references.add(value)
  }
}
