// Reading, writing and listing properties, under keys that may be computed.
import * as is from '../../../runtime/native/contract.ts'
import { objectShape } from '../../../runtime/native/reader.ts'
import { groupsOf, isOnly } from '../heap/groups.ts'
import { number, type Term } from '../ir/nodes.ts'
import { compute } from '../math.ts'
import * as arrays from './arrays.ts'
import type { Builder } from './builder.ts'
import type { Evaluator } from './evaluator.ts'
import { groupOf, resolved } from './memory.ts'
import { builtin, getNamed, isIndexed, own, prototypeOf, search, setNamed } from './named.ts'
import * as objects from './objects.ts'
import { dispatch, kindOf, PROTOTYPE, readSlot } from './objects.ts'
import { areIdentical, toNumber } from './operators.ts'
import { TEXT_METHODS } from './text.ts'
import { isNumber, isOfKinds, logical, mayBe, NULLISH, numeric, UNDEFINED, type Value } from './values.ts'

const MOST_KEYS = 64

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
    // Any other key, undefined too, is the name of a property.
    if (!isOnly(key.type, is.IS_NUMBER)) b.check(isOfKinds(key, is.IS_NUMBER), 'TYPES')
    return indexed(key.number)
  }
  const held = b.settle(key)
  const keys = keysOf(e, object).filter((each) => !isNumber(held) || String(+each) === each)
  if (keys.length > MOST_KEYS || keys.includes('NaN')) b.handBack('SHAPE')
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
  if (typeof text === 'string' && TEXT_METHODS.test(`${name}`)) return builtin(b, `String.prototype.${name}`)
  // Code that takes either a number or an object may tell them apart by a property.
  if (isNumber(value) && typeof name === 'string' && /^\w+$/.test(name) && !(name in Number.prototype))
    return builtin(b, `Number.prototype.${name}`)
  const isFormatted = isNumber(value) && /^to[A-Z]/.test(`${name}`)
  if (isFormatted || isOnly(value.type, is.IS_STRING)) b.handBack('TEXT', isCertain)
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
    const indexed = (index: Term): void => {
      // Its length would not follow, as an array's does.
      if (arrays.typeNameOf(object) === 'arguments')
        b.check(arrays.isInside(index, arrays.lengthOf(b, object)), 'INDEX')
      const stored = kindOf(object) === 'view' ? numeric(toNumber(b, value)) : value
      arrays.storeElement(b, object, index, stored, isLenient)
    }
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
