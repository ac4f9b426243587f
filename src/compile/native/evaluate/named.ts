// Properties with a known name, through prototypes and accessors.
import { builtinAt, keyFor } from '../../../runtime/native/builtins.ts'
import * as is from '../../../runtime/native/contract.ts'
import { pathOfBuiltin } from '../heap/builtins.ts'
import { isOnly } from '../heap/groups.ts'
import { compute } from '../math.ts'
import * as arrays from './arrays.ts'
import type { Builder } from './builder.ts'
import type { Evaluator } from './evaluator.ts'
import { groupOf } from './memory.ts'
import * as objects from './objects.ts'
import { dispatch, kindOf, PROTOTYPE, readSlot, type Named } from './objects.ts'
import { toNumber } from './operators.ts'
import { isOfKinds, mayBe, NULL, numeric, UNDEFINED, type Value } from './values.ts'

export const isIndexed = (object: Value): boolean =>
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
  // The library's stand-in has none.
  if (shape === 'iterator') b.handBack('BUILT_IN')
  if (kind === 'builtin') {
    const prototype = Object.getPrototypeOf(groupOf(object).members[0]) as unknown
    return prototype ? builtin(b, pathOfBuiltin(prototype) ?? b.handBack('BUILT_IN')) : NULL
  }
  if (kind === 'view') b.heap.flag(object.fresh ? arrays.bufferGroupOf(object) : groupOf(object), 'exact')
  if (kind === 'view' || kind === 'buffer')
    return builtin(b, `${kind === 'view' ? shape : 'ArrayBuffer'}.prototype`)
  if (kind === 'array')
    return builtin(b, `${{ array: 'Array', arguments: 'Object', table: 'Object' }[shape] ?? shape}.prototype`)
  return shape.startsWith('made ') ? builtin(b, 'Function.prototype') : readSlot(b, object, PROTOTYPE)
}

export const own = (e: Evaluator, key: string, access: Named['access'] = 'own'): Named => ({
  access,
  key,
  name: key,
  canBeConstant: (value) => e.source.isSteady(key, value),
})

/** What follows is the behaviour of a built-in class, which a property of the object's own would replace. */
export function checkInherited(b: Builder, object: Value, key: string): void {
  b.check(isOfKinds(readSlot(b, object, { access: 'has', key, name: key }), is.IS_HOLE), 'TYPES')
}

/** What the engine computes for arrays and buffers. */
function measureOf(b: Builder, object: Value, key: string): Value | undefined {
  const kind = kindOf(object)
  const type = arrays.typeNameOf(object)
  if (key === 'length' && isIndexed(object) && type !== 'table') return numeric(arrays.lengthOf(b, object))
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
export function search<T extends Value | void>(e: Evaluator, holder: Value, key: string, then: Search<T>): T {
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
    shape === 'iterator'
      ? then.missing()
      : dispatch(b, prototypeOf(b, holder), (prototype) => search(e, prototype, key, then), then.missing)
  return b.branch(isOfKinds(value, is.IS_HOLE), inherited, () =>
    then.data(b.without(value, is.IS_HOLE), holder),
  )
}

export function getNamed(e: Evaluator, object: Value, key: string, receiver = object): Value {
  const { b } = e
  const measure = measureOf(b, object, key)
  // An array's length is its own, and a view's is checked as it moves in.
  if (measure && key !== 'length') checkInherited(b, object, key)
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

export function setNamed(e: Evaluator, object: Value, key: string, value: Value): void {
  const { b } = e
  if (key === 'length' && arrays.typeNameOf(object) === 'array')
    return arrays.resize(b, object, toNumber(b, value), true)
  if (kindOf(object) === 'builtin' || measureOf(b, object, key)) b.handBack('BUILT_IN')
  const define = (): void => objects.defineSlot(b, object, own(e, key), value)
  search(e, object, key, {
    data: (held, holder) => {
      if (holder === object) return objects.writeSlot(b, object, own(e, key), value)
      if (kindOf(holder) === 'builtin') return define()
      if (!groupOf(holder).members.every((each) => b.heap.reader.isWritable(each, own(e, key))))
        b.handBack('THROWS')
      // It may become read-only later, which the runtime looks for only in a slot that is written.
      objects.writeSlot(b, holder, own(e, key), held)
      define()
    },
    accessor: (holder) => void e.call(readSlot(b, holder, own(e, key, 'set')), object, [value]),
    missing: define,
  })
}
