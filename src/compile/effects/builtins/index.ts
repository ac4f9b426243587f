// The one table of what built-ins do. One that is not in it may do anything with all that it is given.
import { isObject } from '../../../runtime/state/members.ts'
import { ARRAY_ITERATOR, ARRAYS, GENERATOR } from './arrays.ts'
import { COLLECTIONS } from './collections.ts'
import type { Model } from './invocation.ts'
import { OBJECTS } from './objects.ts'
import { PRIMITIVES } from './primitives.ts'
import { WASM } from './wasm.ts'

export { GENERATOR }

/** The language's own globals. Their functions reach nothing but what they are given. */
const STANDARD = [
  'Object Function Array Number Boolean String Symbol BigInt Math JSON Reflect Proxy Date RegExp Promise Iterator',
  'Map Set WeakMap WeakSet WeakRef ArrayBuffer SharedArrayBuffer DataView Atomics Intl WebAssembly',
  '(Float|Int|Uint|BigInt|BigUint)\\d+(Clamped)?Array (Range|Type|Syntax|Reference|Eval|URI|Aggregate)?Error',
  'isNaN isFinite parseInt parseFloat (en|de)codeURI(Component)? (un)?escape',
]
const COMMON = 'console performance Buffer TextEncoder TextDecoder structuredClone atob btoa'

const anyOf = (...lists: string[]): RegExp => new RegExp(`^(${lists.join(' ').replaceAll(' ', '|')})$`)

/** Where these exist, they are what they are in the build. */
export const GLOBALS = anyOf(...STANDARD, COMMON)
export const NUMBER_GLOBALS = anyOf('undefined NaN Infinity sampleRate currentTime currentFrame')

const membersOf = (key: PropertyKey, owner: object): unknown[] => {
  if (owner === globalThis) return [Reflect.get(owner, key)]
  const { value, get, set } = Object.getOwnPropertyDescriptor(owner, key) ?? {}
  return [value, get, set]
}

/** As they are before any kernel has loaded. */
const standard = new Set<object>([ARRAY_ITERATOR, GENERATOR])
const namespaces = new Set<unknown>()
/** Of all the members of the standard objects. */
export const MEMBER_NAMES = new Set<string>()

for (const name of Object.getOwnPropertyNames(globalThis).filter((each) => anyOf(...STANDARD).test(each))) {
  standard.add(Reflect.get(globalThis, name) as object)
  namespaces.add(Reflect.get(globalThis, name))
}
for (const object of standard) {
  const keys = Reflect.ownKeys(object)
  for (const key of keys) MEMBER_NAMES.add(String(key))
  for (const each of [Object.getPrototypeOf(object), ...keys.flatMap((key) => membersOf(key, object))])
    if (isObject(each)) standard.add(each)
}

const models = new Map<unknown, Model>()

// The first row that has a function stands.
for (const [owners, names, model] of [...ARRAYS, ...COLLECTIONS, ...OBJECTS, ...PRIMITIVES, ...WASM]) {
  for (const owner of owners.filter(isObject)) {
    const keys =
      typeof names === 'string'
        ? names
            .split(' ')
            .map((name) => (name.startsWith('@@') ? (Reflect.get(Symbol, name.slice(2)) as symbol) : name))
        : Reflect.ownKeys(owner).filter((key) => names.test(String(key)))
    for (const fn of keys.flatMap((key) => membersOf(key, owner)))
      if (typeof fn === 'function' && !models.has(fn)) models.set(fn, model)
  }
}

export const modelOf = (fn: object): Model | undefined => models.get(fn)
export const isStandard = (object: object): boolean => standard.has(object)
/** It only holds the functions that are called on it. */
export const isNamespace = (object: object): boolean => namespaces.has(object) || object === globalThis
