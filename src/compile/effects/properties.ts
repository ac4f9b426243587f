// What reading, storing to and deleting a property can do, accessors and prototypes included.
import type * as ES from 'estree'
import { ELEMENT } from '../../runtime/state/groups.ts'
import type { Analysis } from './analysis.ts'
import { Inheritance } from './inherited.ts'
import { hasLongKeys, isArithmetic } from './keys.ts'
import { mayBeNewer } from './newer.ts'
import {
  Accessor,
  Allocation,
  Base,
  Builtin,
  Inherited,
  isPrivate,
  isText,
  NUMERAL,
  TEXT,
  Unknown,
} from './values.ts'
import type { Key, Point, Value, Values } from './values.ts'

/** A label, or the values that a computed key may have. */
export type Keys = Key | Values

export interface Access extends Point {
  /** Absent where a built-in makes the access. */
  member?: ES.MemberExpression
  /** A check of its key can also be given its object. */
  canCheck?: boolean
  /** A method of arrays stores under an index. */
  isIndexed?: boolean
  /** Of a `super` member: the object that an accessor gets. */
  receivers?: Values
}

type Emit = (value: Value) => void

const CONVERSIONS = ['valueOf', 'toString', 'toLocaleString', String(Symbol.toPrimitive)]
const NO_ARGUMENTS = { fixed: [] }

export class Properties {
  readonly #converted: Values
  readonly #inheritance = new Inheritance()

  constructor(private readonly analysis: Analysis) {
    this.#converted = analysis.cell()
    this.#converted.each((value) => {
      const { calls, entry, text } = analysis
      for (const key of value instanceof Allocation ? CONVERSIONS : [])
        this.convert(calls.invoke(analysis.cell(value), key, { fixed: [text] }, entry))
    })
  }

  /** The values may be turned into numbers or strings. */
  convert(...cells: (Values | undefined)[]): void {
    for (const cell of cells) if (cell !== this.analysis.none) this.#converted.include(cell)
  }

  eachKey(keys: Keys, visit: (key: Key) => void): void {
    if (typeof keys !== 'object') return visit(keys)
    const seen = new Set<Key>()
    visit(ELEMENT)
    this.convert(keys)
    keys.each((value) => {
      const key = isText(value) ? value : TEXT
      if (seen.has(key)) return
      seen.add(key)
      visit(key)
    })
  }

  load(objects: Values, keys: Keys, access: Access): Values {
    const result = this.analysis.cell()
    this.eachLoaded(objects, keys, access, (value) => result.add(value))
    return result
  }

  /** Calls back with each value, and the object that it was read from. */
  eachLoaded(
    objects: Values,
    keys: Keys,
    access: Access,
    emit: (value: Value, object?: Value) => void,
  ): void {
    const { engine } = this.analysis
    const { member, node } = access
    const mayBePrimitive = member
      ? !/^(ThisExpression|Super)$/.test(member.object.type)
      : node.type === 'Property'
    this.eachKey(keys, (key) => {
      objects.each((object) => this.#read(object, key, access, (value) => emit(value, object)))
      // Any cell may also hold a number or the like.
      if (typeof key !== 'string' || !mayBePrimitive) return
      for (const { prototype } of [Number, Boolean, BigInt])
        if (key in prototype) engine.lookup(engine.builtin(prototype), key, access, emit)
    })
  }

  store(objects: Values, keys: Keys, values: Values, access: Access): void {
    this.eachKey(keys, (key) => objects.each((object) => this.#write(object, key, values, access)))
  }

  /** Makes an own property, whatever the prototypes have. */
  define(objects: Values, keys: Keys, values: Values, access: Access): void {
    this.eachKey(keys, (key) => objects.each((object) => this.#put(object, key, values, access)))
  }

  delete(objects: Values, point: Point): void {
    objects.each((object) => this.analysis.change(object, point)?.loosen())
  }

  prototypesOf(objects: Values): Values {
    const result = this.analysis.cell()
    objects.each((object) => this.#eachPrototype(object, (value) => result.add(value)))
    return result
  }

  reparent(object: Value, prototypes: Values, point: Point): void {
    const target = this.analysis.change(object, point)
    if (object instanceof Unknown) this.analysis.unknowns.give(object, point, prototypes)
    if (!target) return
    prototypes.each((prototype) => {
      if (isText(prototype)) return
      target.slot('prototype').add(prototype)
      target.isReparented = true
    })
  }

  /** Calls back with each own property of the objects, as a spread or `Object.assign` reads them. */
  eachOwn(objects: Values, point: Point, visit: (key: Key, values: Values) => void): void {
    const { analysis } = this
    objects.each((object) => {
      const single = analysis.cell(object)
      if (!(object instanceof Allocation))
        return visit(TEXT, this.load(single, isText(object) ? ELEMENT : TEXT, point))
      object.open().isEnumerated = true
      // Numbers are in no field.
      if (object.isList) object.keys.add(ELEMENT)
      object.keys.each((key) => {
        if (isPrivate(key)) return
        const values = analysis.cell()
        object.own(key).each((value) => this.#resolve(value, object, point, (each) => values.add(each)))
        visit(key, values)
      })
    })
  }

  /** The elements that `for…of` or a spread takes. */
  iterate(iterables: Values, point: Point): Values {
    const { calls } = this.analysis
    const iterators = calls.invoke(iterables, String(Symbol.iterator), NO_ARGUMENTS, point)
    const steps = calls.invoke(iterators, 'next', NO_ARGUMENTS, point)
    calls.call(this.load(iterators, 'return', point), iterators, NO_ARGUMENTS, point)
    this.load(steps, 'done', point)
    return this.load(steps, 'value', point)
  }

  #eachPrototype(object: Value, emit: Emit): void {
    const { engine, unknowns } = this.analysis
    if (object instanceof Allocation) object.slot('prototype').each(emit)
    else if (object instanceof Unknown) [object, unknowns.outside].forEach(emit)
    else if (object instanceof Inherited)
      emit(this.#inheritance.find(object.objects, '__proto__', object.origin)!)
    else {
      const prototype: unknown = Object.getPrototypeOf(object instanceof Builtin ? object.object : '')
      if (prototype) emit(engine.builtin(prototype as object))
    }
  }

  #read(object: Value, key: Key, access: Access, emit: Emit): void {
    const { analysis } = this
    if (key === '__proto__') this.#eachPrototype(object, emit)
    if (isText(object)) {
      if (key === ELEMENT || key === 'description' || typeof key !== 'string') emit(TEXT)
      return this.#readBase(analysis.engine.builtin(String.prototype), object, key, access, emit)
    }
    if (object instanceof Builtin) {
      if (mayBeNewer(analysis.module, object, object, key, access)) emit(analysis.unknowns.at(access))
      return analysis.engine.lookup(object, key, access, (value) =>
        this.#resolve(value, object, access, emit),
      )
    }
    if (!(object instanceof Allocation)) return this.#readBase(object, object, key, access, emit)
    if (object.isList && typeof key === 'string') object.names.add(key)
    if (key === TEXT) object.slot('prototype').each((each) => each instanceof Allocation && emit(each))
    if (key === TEXT && object.kind === 'special') emit(TEXT)
    if (key === TEXT && object.kind === 'view') this.show(object.slot('buffer')).each(emit)
    object.lookup(key).each((value) => {
      if (value instanceof Base) this.#readBase(value.prototype, object, key, access, emit)
      else this.#resolve(value, object, access, emit)
    })
  }

  /** From a prototype that is not the kernel's. */
  #readBase(base: Value, object: Value, key: Key, access: Access, emit: Emit): void {
    const { analysis } = this
    const inherit = (objects: object[], origin: Access): void => {
      const found = this.#inheritance.find(objects, key, origin)
      if (found) emit(found)
    }
    if (base instanceof Builtin && mayBeNewer(analysis.module, base, object, key, access))
      emit(analysis.unknowns.at(access))
    if (base instanceof Unknown) {
      emit(base)
      if (object !== base) base.given.add(object)
      if (key === 'constructor' || key === 'prototype') emit(analysis.unknowns.outside)
      if (key === TEXT && !base.isOutside) inherit([Array.prototype], access)
    } else if (base instanceof Inherited) {
      if (key === TEXT || key === 'name') emit(TEXT)
      inherit(base.objects, base.origin)
    } else if (!(base instanceof Builtin)) return
    else if (typeof key === 'string')
      analysis.engine.lookup(base, key, access, (value) => this.#resolve(value, object, access, emit))
    else {
      // It reports what the kernel has put there.
      analysis.engine.lookup(base, key, access, () => {})
      inherit([base.object], access)
    }
  }

  #resolve(value: Value, object: Value, access: Access, emit: Emit): void {
    const { analysis } = this
    if (!(value instanceof Accessor)) emit(value)
    else if (value.role === 'get')
      analysis.calls
        .call(value.functions, access.receivers ?? analysis.cell(object), NO_ARGUMENTS, access)
        .each(emit)
  }

  #write(object: Value, key: Key, values: Values, access: Access): void {
    const { analysis } = this
    if (!access.receivers) this.#put(object, key, values, access)
    if (key === '__proto__' || (key === TEXT && (object as Allocation).kind !== 'view'))
      this.reparent(object, values, access)
    if (!(object instanceof Allocation)) return
    const receivers = access.receivers ?? analysis.cell(object)
    object.lookup(key).each((value) => {
      if (value instanceof Accessor && value.role === 'set')
        analysis.calls.call(value.functions, receivers, { fixed: [values] }, access)
      else if (value instanceof Base && value.prototype instanceof Unknown)
        analysis.unknowns.give(value.prototype, access, receivers, values)
      // A setter that the kernel has put there is a leak.
      else if (value instanceof Base && value.prototype instanceof Builtin && key !== ELEMENT)
        analysis.engine.lookup(value.prototype, key, access, () => {})
    })
  }

  #put(object: Value, key: Key, values: Values, access: Access): void {
    const { analysis } = this
    if (object instanceof Unknown) analysis.unknowns.give(object, access, values)
    const isView = object instanceof Allocation && object.kind === 'view'
    if (isView && (key === ELEMENT || key === NUMERAL || key === TEXT)) {
      this.convert(values)
      this.changeBytes(object, access)
      if (key === ELEMENT) return this.#putElement(object, values, access)
    }
    const target = analysis.change(object, access)
    if (!target) return
    target.field(key).include(values)
    if (target.kind === 'array' && key === 'length') this.convert(values)
    if (!target.isList) return
    const { member } = access
    if (member?.computed) analysis.keyedStores.push({ key: member.property, target, isText: key !== ELEMENT })
    else if (typeof key === 'string' && !key.startsWith('Symbol(')) target.names.add(key)
    else target.hasAnyKeys = true
  }

  /** A typed array converts what is stored under a number, and keeps what is stored under a key such as `null`. */
  #putElement(view: Allocation, values: Values, { member, isIndexed }: Access): void {
    const { module, keyedStores } = this.analysis
    const key = member?.computed ? member.property : undefined
    if (key && hasLongKeys(module)) keyedStores.push({ key, target: view, isText: false })
    else if (isIndexed || isArithmetic(module, key)) return
    view.field(ELEMENT).include(values)
  }

  show(buffers: Values): Values {
    buffers.each((buffer) => buffer instanceof Allocation && (buffer.isShown = true))
    return buffers
  }

  changeBytes(view: Allocation, point: Point): void {
    view.slot('buffer').each((buffer) => this.analysis.change(buffer, point))
  }
}
