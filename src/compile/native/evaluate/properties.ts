// Reading and writing properties, through prototypes and accessors.
import { builtinAt, keyFor } from '../../../runtime/native/builtins.ts'
import * as is from '../../../runtime/native/contract.ts'
import { objectShape } from '../../../runtime/native/reader.ts'
import { pathOfBuiltin } from '../heap/builtins.ts'
import { groupsOf, isOnly } from '../heap/groups.ts'
import { number, type Term } from '../ir/nodes.ts'
import { compute } from '../math.ts'
import * as arrays from './arrays.ts'
import type { Builder } from './builder.ts'
import type { Evaluator } from './evaluator.ts'
import { groupOf, resolved } from './memory.ts'
import * as objects from './objects.ts'
import { dispatch, kindOf, PROTOTYPE, readSlot, type Named } from './objects.ts'
import { areIdentical, toNumber } from './operators.ts'
import {
  isNumber,
  isOfKinds,
  logical,
  mayBe,
  NULL,
  NULLISH,
  numeric,
  UNDEFINED,
  type Value,
} from './values.ts'

const MOST_KEYS = 64
const isIndexed = (object: Value): boolean =>
  /^(array|view)$/.test(kindOf(object)) && !/^(DataView|Map|Set)$/.test(arrays.typeNameOf(object))

/** What is at a path from the global object. The code then runs only while that is so. */
export function builtin(b: Builder, path: string): Value {
  const value = builtinAt(path)
  if (typeof value === 'number') return numeric(value)
  if (value !== undefined && !pathOfBuiltin(value)) b.handBack('BUILT_IN')
  const isFixed = path.endsWith('.prototype')
  if (!isFixed)
    b.heap.builtins.set(path, value === undefined ? null : typeof value === 'function' ? value.name : '')
  return value === undefined ? UNDEFINED : b.typed(b.heap.typeOf(value, path), undefined!, undefined!)
}

function builtinMember(b: Builder, owner: Value, key: string): Value {
  const { shape, members } = groupOf(owner)
  for (let holder = members[0] as object | null; holder; holder = Object.getPrototypeOf(holder) as object) {
    const property = Object.getOwnPropertyDescriptor(holder, keyFor(key))
    if (property?.get || (typeof property?.value === 'number' && property.writable)) b.handBack('BUILT_IN')
  }
  return key.includes('.') ? b.handBack('SHAPE') : builtin(b, `${shape}.${key}`)
}

export function prototypeOf(b: Builder, object: Value): Value {
  const kind = kindOf(object)
  const shape = arrays.typeNameOf(object)
  if (kind === 'builtin') {
    const prototype = Object.getPrototypeOf(groupOf(object).members[0]) as unknown
    return prototype ? builtin(b, pathOfBuiltin(prototype) ?? b.handBack('BUILT_IN')) : NULL
  }
  if (kind === 'view') b.heap.flag(object.fresh ? arrays.bufferGroupOf(object) : groupOf(object), 'exact')
  if (kind === 'view' || kind === 'buffer')
    return builtin(b, `${kind === 'view' ? shape : 'ArrayBuffer'}.prototype`)
  if (kind === 'array')
    return builtin(b, `${{ array: 'Array', arguments: 'Object' }[shape] ?? shape}.prototype`)
  return shape.startsWith('made ') ? builtin(b, 'Function.prototype') : readSlot(b, object, PROTOTYPE)
}

const own = (e: Evaluator, key: string, access: Named['access'] = 'own'): Named => ({
  access,
  key,
  name: key,
  canBeConstant: (value) => e.source.isSteady(key, value),
})

/** What the engine computes for arrays and buffers. */
function measureOf(b: Builder, object: Value, key: string): Value | undefined {
  const kind = kindOf(object)
  const type = arrays.typeNameOf(object)
  if (key === 'length' && isIndexed(object)) return numeric(arrays.lengthOf(b, object))
  if (key === 'size' && /^(Map|Set)$/.test(type))
    return numeric(compute('shr', arrays.lengthOf(b, object), +(type === 'Map')))
  if (key === 'byteLength' && kind === 'buffer') return numeric(arrays.lengthOf(b, object))
  if (kind !== 'view') return
  if (key === 'byteLength') return numeric(compute('mul', arrays.lengthOf(b, object), arrays.bytesOf(type)))
  if (key !== 'buffer' && key !== 'byteOffset') return
  b.heap.flag(arrays.bufferGroupOf(object), 'whole')
  const buffer = arrays.bufferOf(b, object)
  return key === 'buffer'
    ? buffer
    : numeric(compute('sub', arrays.baseOf(b, object), arrays.baseOf(b, buffer)))
}

interface Search<T> {
  data(value: Value, holder: Value): T
  accessor(holder: Value): T
  missing(): T
}

/** Follows the chain of prototypes to the one that has a key. */
function search<T extends Value | void>(e: Evaluator, holder: Value, key: string, then: Search<T>): T {
  const { b } = e
  const kind = kindOf(holder)
  const shape = arrays.typeNameOf(holder)
  if (kind === 'opaque' || kind === 'cell') b.handBack('VALUE')
  if (shape === 'iterator' && !e.frame.builtin) b.handBack('BUILT_IN')
  if (shape.startsWith('made ') && !/^(call|apply)$/.test(key)) b.handBack('SHAPE')
  if (shape === 'arguments' && key === 'callee') b.handBack('THROWS')
  if (kind === 'builtin') {
    const member = builtinMember(b, holder, key)
    return member === UNDEFINED ? then.missing() : then.data(member, holder)
  }
  const value = readSlot(b, holder, own(e, key))
  if (mayBe(value, is.IS_ACCESSOR))
    return isOnly(value.type, is.IS_ACCESSOR) ? then.accessor(holder) : b.handBack('VALUE')
  const inherited = (): T =>
    dispatch(b, prototypeOf(b, holder), (prototype) => search(e, prototype, key, then), then.missing)
  return b.branch(isOfKinds(value, is.IS_HOLE), inherited, () =>
    then.data(b.without(value, is.IS_HOLE), holder),
  )
}

export function getNamed(e: Evaluator, object: Value, key: string, receiver = object): Value {
  const { b } = e
  const measure = measureOf(b, object, key)
  if (measure) return measure
  return search(e, object, key, {
    data: (value) => value,
    accessor(holder) {
      b.heap.add(b.heap.getters, key)
      return dispatch(
        b,
        readSlot(b, holder, own(e, key, 'get')),
        (getter) => e.call(getter, receiver, []),
        () => UNDEFINED,
      )
    },
    missing: () => UNDEFINED,
  })
}

function setNamed(e: Evaluator, object: Value, key: string, value: Value): void {
  const { b } = e
  if (key === 'length' && arrays.typeNameOf(object) === 'array')
    return arrays.resize(b, object, toNumber(b, value), true)
  if (kindOf(object) === 'builtin' || measureOf(b, object, key)) b.handBack('BUILT_IN')
  const define = (): void => objects.defineSlot(b, object, own(e, key), value)
  search(e, object, key, {
    // An inherited property may be read-only, which is not known here.
    data: (_, holder) => {
      if (holder === object) return objects.writeSlot(b, object, own(e, key), value)
      if (
        kindOf(holder) !== 'builtin' &&
        !groupOf(holder).members.every((each) => b.heap.reader.isWritable(each, own(e, key)))
      )
        b.handBack('THROWS')
      define()
    },
    accessor: (holder) => void e.call(readSlot(b, holder, own(e, key, 'set')), object, [value]),
    missing: define,
  })
}

/** An object's own keys, in order. The runtime then admits no object that has others. */
export function keysOf(e: Evaluator, given: Value): string[] {
  const { b } = e
  const object = resolved(b, given)
  if (
    kindOf(object) !== 'object' ||
    !arrays.typeNameOf(object).includes('{') ||
    /[{,]0:/.test(arrays.typeNameOf(object))
  )
    b.handBack('SHAPE')
  const group = object.fresh ? undefined : groupOf(object)
  if (group) b.heap.flag(group, 'exact')
  const paths = object.fresh
    ? [...object.fresh.fields.values()].map(({ path }) => path)
    : group!.keys.map((id) => group!.slots.get(id)!)
  const all = group?.members.length
    ? Object.keys(group.members[0])
    : paths.flatMap(({ access, key }) => (access === 'own' ? `${key}` : []))
  const present = all.filter((key) => {
    const isMissing = isOfKinds(readSlot(b, object, own(e, key)), is.IS_HOLE)
    if (isMissing.op !== 'number') b.check(compute('not', isMissing), 'SHAPE')
    return !isMissing.value
  })
  // Indices come first.
  return Object.keys(Object.fromEntries(present.map((key) => [key, 0])))
}

/** That a key which is none of an object's own is not inherited either. */
function checkMissing(b: Builder, object: Value, key: Value): void {
  b.check(areIdentical(b, prototypeOf(b, object), builtin(b, 'Object.prototype')), 'SHAPE')
  if (isNumber(key)) return
  const inherited = Object.getOwnPropertyNames(Object.prototype).map((each) =>
    areIdentical(b, key, b.literal(each)),
  )
  b.check(isOfKinds(key, is.IS_STRING), 'SHAPE')
  for (const each of inherited) b.check(compute('not', each), 'SHAPE')
}

/** Calls `named` or `indexed`, for each key that the value may be. `missing` is the result for one that the object lacks. */
function withKey<T extends Value | void>(
  e: Evaluator,
  object: Value,
  key: Value,
  named: (name: string) => T,
  indexed: (index: Term) => T,
  missing?: T,
): T {
  const { b } = e
  const constant = b.constantOf(key)
  const name = constant && String(constant[0])
  if (name !== undefined)
    return isIndexed(object) && String(+name) === name
      ? indexed(number(+name))
      : name === '__proto__' || name.startsWith('@@')
        ? b.handBack('SHAPE')
        : named(name)
  if (isIndexed(object)) {
    if (!mayBe(key, is.IS_NUMBER)) b.handBack('SHAPE')
    // Undefined and a hole convert to NaN, which is no index either.
    if (!isOnly(key.type, is.IS_NUMBER | is.IS_UNDEFINED)) b.check(isOfKinds(key, is.IS_NUMBER), 'TYPES')
    return indexed(key.number)
  }
  const held = b.settle(key)
  const keys = keysOf(e, object).filter((each) => !isNumber(held) || String(+each) === each)
  if (keys.length > MOST_KEYS) b.handBack('SHAPE')
  const from = (index: number): T => {
    if (index === keys.length)
      return missing ? (checkMissing(b, object, held), missing) : b.handBack('SHAPE', !index)
    const test = areIdentical(b, held, b.literal(isNumber(held) ? +keys[index] : keys[index]))
    return b.branch(
      test,
      () => named(keys[index]),
      () => from(index + 1),
    )
  }
  return from(0)
}

/** Holes read as undefined. */
export function withoutHoles(b: Builder, value: Value): Value {
  if (!mayBe(value, is.IS_HOLE)) return value
  const type = { ...value.type, kinds: (value.type.kinds & ~is.IS_HOLE) | is.IS_UNDEFINED }
  const isHole = isOfKinds(value, is.IS_HOLE)
  return b.typed(
    type,
    () => value.number,
    () => b.shallow({ op: 'select', args: [isHole, number(is.UNDEFINED), value.handle] }),
  )
}

/** One that may also be an object has probably been tested for that. */
function ofPrimitive(b: Builder, value: Value, key: Value, isCertain: boolean): Value {
  const [text, name] = [value, key].map((each) => b.constantOf(each)?.[0])
  if (typeof text === 'string' && (name === 'length' || typeof name === 'number'))
    return b.literal(text[name])
  if (typeof text === 'string' && name === 'charCodeAt') return builtin(b, 'String.prototype.charCodeAt')
  if (isOnly(value.type, is.IS_STRING)) b.handBack('TEXT', isCertain)
  return b.handBack(isOnly(value.type, NULLISH) ? 'THROWS' : 'TYPES', false)
}

export function getProperty(e: Evaluator, value: Value, key: Value, isLenient = false): Value {
  const { b } = e
  const ofObject = (object: Value): Value =>
    withKey(
      e,
      object,
      key,
      (name) => getNamed(e, object, name),
      (index) => withoutHoles(b, arrays.loadElement(b, object, index, isLenient)),
      UNDEFINED,
    )
  return dispatch(b, value, ofObject, (primitive) => ofPrimitive(b, primitive, key, primitive === value))
}

export function setProperty(e: Evaluator, target: Value, key: Value, value: Value, isLenient = false): void {
  const { b } = e
  dispatch(b, target, (object) => {
    const indexed = (index: Term): void =>
      arrays.storeElement(
        b,
        object,
        index,
        kindOf(object) === 'view' ? numeric(toNumber(b, value)) : value,
        isLenient,
      )
    withKey(e, object, key, (name) => setNamed(e, object, name, value), indexed)
  })
}

/** With `isOwn`, prototypes do not count. */
export function hasProperty(e: Evaluator, target: Value, key: Value, isOwn = false): Value {
  const { b } = e
  return dispatch(b, target, (object) => {
    const found = (holder: Value): Value => logical(!isOwn || holder === object)
    const named = (name: string): Value =>
      kindOf(object) !== 'object'
        ? b.handBack('SHAPE')
        : search(e, object, name, {
            data: (_, holder) => found(holder),
            accessor: found,
            missing: () => logical(false),
          })
    const indexed = (index: Term): Value => {
      const element = (): Value =>
        logical(compute('not', isOfKinds(arrays.loadElement(b, object, index, false), is.IS_HOLE)))
      b.check(arrays.isInside(index, number(2 ** 31)), 'INDEX')
      return b.branch(arrays.isInside(index, arrays.lengthOf(b, object)), element, () => logical(false))
    }
    return withKey(e, object, key, named, indexed, logical(false))
  })
}

/** An object with no properties yet. `shape` is for one that only the library uses. */
export function newObject(e: Evaluator, prototype: Value, shape?: string): Value {
  const { b } = e
  const { node } = b
  if (e.hints.forbidden.has(node)) b.handBack('KEPT')
  if (prototype.fresh || groupsOf(prototype.type).length > 1) b.handBack('SHAPE')
  const site = b.nextSite('object')
  const classSite = b.heap.reader.classOf(groupsOf(prototype.type)[0]?.members[0] ?? null)
  const ownKeys = (): string[] =>
    (site.keys ?? []).flatMap(({ access, key }) => (access === 'own' ? `${key}` : []))
  const made = objects.createFresh(b, site, {
    kind: 'object',
    name: 'an object',
    shape: () => shape ?? objectShape(classSite, ownKeys()),
  })
  const fresh = made.fresh!
  objects.addField(b, fresh, PROTOTYPE, true)
  objects.writeSlot(b, made, PROTOTYPE, prototype)
  for (const path of site.keys ?? []) objects.addField(b, fresh, path)
  if (shape || site.keys?.some(({ access }) => access === 'private')) fresh.maker = node
  return made
}

export const newPlainObject = (e: Evaluator): Value => newObject(e, builtin(e.b, 'Object.prototype'))

export function defineProperty(e: Evaluator, object: Value, key: string, value: Value): void {
  objects.defineSlot(e.b, object, own(e, key), value)
}
