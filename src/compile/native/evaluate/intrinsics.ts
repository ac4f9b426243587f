// The primitives that the library is written with.
import type * as ES from 'estree'
import * as is from '../../../runtime/native/contract.ts'
import { span } from '../../ast.ts'
import { VIEW_TYPES } from '../heap/builtins.ts'
import { groupsOf } from '../heap/groups.ts'
import { type Term } from '../ir/nodes.ts'
import { compute, mathCall, valueOf } from '../math.ts'
import * as arrays from './arrays.ts'
import { newTypedArray, newView } from './buffers.ts'
import type { Evaluator } from './evaluator.ts'
import { groupOf } from './memory.ts'
import { builtin, checkInherited, getNamed, prototypeOf } from './named.ts'
import { dispatch, kindOf } from './objects.ts'
import { areIdentical, toNumber } from './operators.ts'
import type { Closure } from './scopes.ts'
import { isOfKinds, logical, numeric, truthOf, UNDEFINED, type Value } from './values.ts'
import { toInteger } from './views.ts'

// What JavaScript takes for a callback of a typed array's method, and for one of `from`, in cycles.
const PER_CALLBACK = 22
const PER_ITEM_FROM = 60

export type Handler = (e: Evaluator, args: Value[], self: Value) => Value

/** A test of which group a value is in. */
export const asking =
  (test: (object: Value, e: Evaluator) => boolean): Handler =>
  (e, [value = UNDEFINED]) =>
    dispatch(
      e.b,
      value,
      (object) => (kindOf(object) === 'opaque' ? e.b.handBack('VALUE') : logical(test(object, e))),
      () => logical(false),
    )

export const isArray = (object: Value): boolean => arrays.typeNameOf(object) === 'array'
export const isTyped = (object: Value): boolean =>
  kindOf(object) === 'view' && arrays.typeNameOf(object) !== 'DataView'

export const isList = (object: Value): boolean =>
  /^(array|arguments)$/.test(arrays.typeNameOf(object)) || isTyped(object)

function isIterable(object: Value, e: Evaluator): boolean {
  const { b } = e
  if (isList(object)) {
    builtin(b, `${isTyped(object) ? arrays.typeNameOf(object) : 'Array'}.prototype.@@iterator`)
    checkInherited(b, object, '@@iterator')
    return true
  }
  // Only `{ length }` is known to be no iterator, and to have no elements.
  if (!object.fresh || !/^0\{(6:length)?\}$/.test(arrays.typeNameOf(object))) b.handBack('VALUE')
  b.check(areIdentical(b, prototypeOf(b, object), builtin(b, 'Object.prototype')), 'VALUE')
  return false
}

/** Whether `concat` takes its elements. */
function isSpreadable(object: Value, { b, source }: Evaluator): boolean {
  // A class may have it too.
  if (source.module.code.includes('isConcatSpreadable')) b.handBack('BUILT_IN')
  checkInherited(b, object, '@@isConcatSpreadable')
  return isArray(object)
}

/** `(a, b) => a.x - b.x`, or the other way round. Every stable sort then gives the same order. */
function isOrdering(object: Value, e: Evaluator): boolean {
  const fn =
    (object.fresh?.closure as Closure | undefined)?.fn ??
    (!object.fresh && e.source.codeOf(groupOf(object))?.node)
  if (!fn || !('params' in fn) || fn.params.length !== 2) return false
  const { code } = e.source.module
  const [a, b] = fn.params.map((each) => code.slice(...span(each)))
  const [, first, path, second] =
    /^(?:\{\s*return )?([\w$]+)((?:\[\d+\]|\.\w+)*) - ([\w$]+)\2(?:;?\s*\})?$/.exec(
      code.slice(...span(fn.body as ES.Node)),
    ) ?? []
  const isPure = !path?.split(/\W/).some((key) => e.b.heap.getters.has(key))
  return isPure && ((first === a && second === b) || (first === b && second === a))
}

function make(e: Evaluator, type: string, length: Term): Value {
  const name = e.source.nameFor(e.b.node)
  return type === 'Array'
    ? arrays.newArray(e.b, length, false, name)
    : newTypedArray(e.b, type, length, false, name)
}

/** The class of what a method makes. */
const typeFor = (e: Evaluator, like: Value): string =>
  e.frame.builtin!.startsWith('Array.') ? 'Array' : arrays.typeNameOf(like)

function checkSpecies(e: Evaluator, like: Value): void {
  const maker = getNamed(e, like, 'constructor')
  const own = isArray(like) ? 'Array' : isTyped(like) ? arrays.typeNameOf(like) : 'Object'
  const isOther = groupsOf(maker.type).some(({ kind, shape }) => kind !== 'builtin' || shape !== own)
  if (maker.fresh || maker.type.kinds || isOther) e.b.handBack('VALUE')
}

const onEach =
  (work: (e: Evaluator, object: Value, rest: Value[]) => Value): Handler =>
  (e, [value, ...rest]) =>
    dispatch(e.b, value, (object) => work(e, object, rest))

const INTRINSICS: Record<string, Handler> = {
  $require({ b }, [condition]) {
    const test = truthOf(condition)
    if (valueOf(test) === 0) b.handBack('BUILT_IN')
    b.check(test, 'THROWS')
    return UNDEFINED
  },
  $call(e, [callback, self, ...args]) {
    const path = e.frame.builtin!
    e.b.charge(path.endsWith('.from') ? PER_ITEM_FROM : path.startsWith('Array.') ? 1 : PER_CALLBACK)
    return e.call(callback, self, args)
  },
  $integer: ({ b }, [value]) => numeric(toInteger(b, value)),
  $present: onEach(({ b }, list, [index]) => {
    const value = arrays.loadElement(b, list, index.number, false)
    b.check(arrays.isInside(index.number, arrays.lengthOf(b, list)), 'INDEX')
    b.check(compute('not', isOfKinds(value, is.IS_HOLE)), 'INDEX')
    return b.without(value, is.IS_HOLE)
  }),
  $size: onEach(({ b }, list) => numeric(arrays.lengthOf(b, list))),
  $store: onEach(
    ({ b }, list, [index, value]) => (
      arrays.storeElement(b, list, index.number, value, false, false),
      UNDEFINED
    ),
  ),
  $leave: onEach(
    ({ b }, list, [start, end]) => (arrays.noteRemoval(b, list, start.number, end.number), UNDEFINED),
  ),
  $isView: asking(isTyped),
  $isArray: asking(isArray),
  $isSpreadable: asking(isSpreadable),
  $isIterator: asking((object) => arrays.typeNameOf(object) === 'iterator'),
  $isIterable: (e, args, self) =>
    args[0].type.kinds & is.IS_STRING
      ? e.b.handBack('TEXT')
      : dispatch(e.b, args[0], (object) => asking(isIterable)(e, [object], self)),
  $isOrdering: asking(isOrdering),
  $mayOverlap: onEach(({ b }, first, [other]) =>
    dispatch(b, other, (second) => logical(arrays.mayShareMemory(first, second))),
  ),
  $array: (e, [length]) => make(e, 'Array', length.number),
  $like: onEach((e, like, [length]) => make(e, typeFor(e, like), length.number)),
  $species: onEach((e, like, [length]) => {
    checkSpecies(e, like)
    return make(e, typeFor(e, like), length.number)
  }),
  $make: onEach((e, type, [length]) => {
    const name = kindOf(type) === 'builtin' ? groupOf(type).shape : ''
    return name === 'Array' || VIEW_TYPES.includes(name)
      ? make(e, name, length.number)
      : e.b.handBack('BUILT_IN')
  }),
  $copy: onEach(({ b }, to, [at, source, start, count]) =>
    dispatch(b, source, (from) =>
      logical(arrays.copyElements(b, to, at.number, from, start.number, count.number)),
    ),
  ),
  $resize: onEach(({ b }, list, [length]) => (arrays.resize(b, list, length.number, false), UNDEFINED)),
  $dropFirst: onEach(({ b }, list) => logical(arrays.dropFirst(b, list))),
  $subarray: onEach((e, view, [start, length]) => {
    const { b } = e
    const type = arrays.typeNameOf(view)
    checkSpecies(e, view)
    const base = compute('add', arrays.baseOf(b, view), compute('mul', start.number, arrays.bytesOf(type)))
    return newView(b, type, arrays.bufferOf(b, view), base, length.number, true)
  }),
  $max: ({ b }, args) =>
    numeric(
      mathCall(
        'max',
        args.map((each) => toNumber(b, each)),
      )!,
    ),
  $min: ({ b }, args) =>
    numeric(
      mathCall(
        'min',
        args.map((each) => toNumber(b, each)),
      )!,
    ),
}

export const intrinsic = (e: Evaluator, name: string, args: Value[]): Value =>
  INTRINSICS[name](e, args, UNDEFINED)
