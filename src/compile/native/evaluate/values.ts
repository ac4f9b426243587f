// A value of JavaScript's, as far as it is known at build time, with the terms that give the rest.
import type * as ES from 'estree'
import * as is from '../../../runtime/native/contract.ts'
import type { Kind, Path } from '../../../runtime/native/contract.ts'
import { isOnly, NOTHING, NUMBERS, ofKinds, type Type } from '../heap/groups.ts'
import { number, type Term, type Variable } from '../ir/nodes.ts'
import { allHold, anyHolds, compute, select, valueOf } from '../math.ts'
import type { Site } from './site.ts'

export interface Value {
  type: Type
  /** What it converts to, unless it is a string or an object. */
  number: Term
  handle: Term
  /** It is this object, which the call has made. Its type is then empty until the object has escaped. */
  fresh?: Fresh
  /** The terms read a binding's variables, which may be assigned again. */
  isInVariables?: boolean
  /** When the call made it, by the pass's clock. */
  born?: number
}

/** A variable of the source, or a field or an element of a fresh object. */
export interface Binding {
  name: string
  site: Site
  born: number
  /** Absent if it is assigned only once, and then holds `value`. */
  variables?: [number: Variable, handle: Variable]
  value?: Value
}

export interface Field extends Binding {
  path: Path
}

/** An object that the call makes. Until it escapes, its fields are only variables. */
export interface Fresh {
  kind: Kind
  shape: () => string
  name: string
  site: Site
  born: number
  /** 0 unless an earlier pass has seen it escape. */
  address: Term
  fields: Map<string, Field>
  /** Where it is made, if it could not be handed to JavaScript. */
  maker?: ES.Node
  /** Of an array. */
  items?: Binding[]
  count?: Binding
  /** Of a view or a buffer. They never change. */
  base?: Term
  length?: Term
  buffer?: Value
  isPart?: boolean
  closure?: unknown
}

const NAN = number(NaN)

const lone = (kinds: number, handle: number, converted = NaN): Value => ({
  type: ofKinds(kinds),
  number: number(converted),
  handle: number(handle),
})

export const UNDEFINED = lone(is.IS_UNDEFINED, is.UNDEFINED)
export const NULL = lone(is.IS_NULL, is.NULL, 0)
/** What an element holds that is sure to be stored to before it is read. */
export const UNSET = lone(0, is.HOLE)
export const HOLE = lone(is.IS_HOLE, is.HOLE)

const BOOLEANS = ofKinds(is.IS_BOOLEAN)
const NUMBER_TAG = number(is.NUMBER)

export const numeric = (term: Term | number): Value => ({
  type: NUMBERS,
  number: typeof term === 'number' ? number(term) : term,
  handle: NUMBER_TAG,
})

/** The term is 0 or 1. */
export const logical = (term: Term | boolean): Value =>
  typeof term === 'boolean' ? logical(number(+term)) : { type: BOOLEANS, number: term, handle: term }

export const reference = (type: Type, handle: Term): Value => ({ type, number: NAN, handle })
export const freshValue = (fresh: Fresh): Value => ({ ...reference(NOTHING, fresh.address), fresh })

export const isNumber = (value: Value): boolean => !value.fresh && isOnly(value.type, is.IS_NUMBER)
export const mayBe = ({ type }: Value, kinds: number): boolean => !!(type.kinds & kinds)
export const mayBeObject = ({ type, fresh }: Value): boolean => !!fresh || type.groups.length > 0

export const NULLISH = is.IS_UNDEFINED | is.IS_NULL

const HANDLES: [kinds: number, test: (handle: Term) => Term][] = [
  [is.IS_NUMBER, (handle) => compute('eq', handle, is.NUMBER)],
  [is.IS_BOOLEAN, (handle) => compute('le', handle, is.TRUE)],
  [is.IS_UNDEFINED, (handle) => compute('eq', handle, is.UNDEFINED)],
  [is.IS_NULL, (handle) => compute('eq', handle, is.NULL)],
  [is.IS_HOLE, (handle) => compute('eq', handle, is.HOLE)],
  [is.IS_STRING, (handle) => allHold(compute('ge', handle, is.STRINGS), compute('lt', handle, is.HEAP))],
]

/** Whether it is a primitive of one of these kinds. */
export function isOfKinds(value: Value, kinds: number): Term {
  if (!mayBe(value, kinds) || (!value.fresh && isOnly(value.type, kinds))) return number(+mayBe(value, kinds))
  return anyHolds(
    ...HANDLES.flatMap(([kind, test]) => (mayBe(value, kind & kinds) ? test(value.handle) : [])),
  )
}

export function isObject(value: Value): Term {
  return !mayBeObject(value) || !value.type.kinds
    ? number(+mayBeObject(value))
    : compute('ge', value.handle, is.HEAP)
}

export function truthOf(value: Value): Term {
  const { type, handle } = value
  if (!type.kinds) return number(1)
  if (isOnly(type, is.IS_BOOLEAN)) return handle
  const asNumber = compute('not', compute('not', value.number))
  if (!mayBeObject(value) && !mayBe(value, is.IS_STRING))
    return mayBe(value, is.IS_NUMBER | is.IS_BOOLEAN) ? asNumber : number(0)
  const isAbove = compute('gt', handle, is.STRINGS)
  if (!mayBe(value, is.IS_NUMBER | is.IS_BOOLEAN)) return isAbove
  return select(compute('lt', handle, is.STRINGS), asNumber, isAbove)
}

export const isSameValue = (a: Value, b: Value): boolean =>
  a === b || (!!a.fresh && a.fresh === b.fresh) || (!a.fresh && !b.fresh && areSameTerms(a, b))

function areSameTerms(a: Value, b: Value): boolean {
  const isSame = (x: Term, y: Term): boolean =>
    x === y || (x.op === 'number' && Object.is(valueOf(x), valueOf(y)))
  return (
    a.type.kinds === b.type.kinds &&
    isSame(a.number, b.number) &&
    isSame(a.handle, b.handle) &&
    sameGroups(a, b)
  )
}

const sameGroups = ({ type: a }: Value, { type: b }: Value): boolean =>
  a.groups.length === b.groups.length && a.groups.every((each, i) => each.root === b.groups[i].root)
