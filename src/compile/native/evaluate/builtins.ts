// Calls of built-in functions and constructors.
import * as is from '../../../runtime/native/contract.ts'
import { VIEW_TYPES } from '../heap/builtins.ts'
import { number, type Term } from '../ir/nodes.ts'
import { ELEMENTS, type Element } from '../ir/operations.ts'
import { allHold, anyHolds, compute, mathCall, select, valueOf } from '../math.ts'
import * as arrays from './arrays.ts'
import { newBuffer, newTypedArray } from './buffers.ts'
import type { Arguments, Evaluator } from './evaluator.ts'
import { asking, isArray, isList, isTyped, type Handler } from './intrinsics.ts'
import { groupOf } from './memory.ts'
import { builtin } from './named.ts'
import { dispatch, kindOf, requireObject } from './objects.ts'
import { areIdentical, toNumber } from './operators.ts'
import { copyProperties } from './patterns.ts'
import * as properties from './properties.ts'
import { callOnText, tagOf, TEXT_METHODS } from './text.ts'
import { isNumber, isOfKinds, logical, numeric, truthOf, UNDEFINED, type Value } from './values.ts'
import { accessBytes, toInteger, viewOn } from './views.ts'

/** So many arguments are spread one by one. Engines refuse far longer lists than the second. */
const MOST_SPREAD = 32
const MOST_LISTED = 2 ** 15
/** What JavaScript takes for a method of Map or Set, in cycles. */
const PER_LOOKUP = 20

/** The methods of Array that any list may be given to. */
const GENERIC = /^(slice|forEach|map|reduce|indexOf)$/

/** A list's elements as arguments. */
export function spreadOf(e: Evaluator, list: Value): Arguments {
  const { b } = e
  const length = dispatch(b, list, (object) =>
    isList(object) ? numeric(arrays.lengthOf(b, object)) : b.handBack('VALUE'),
  ).number
  const count = valueOf(length)
  if (count! <= MOST_SPREAD)
    return Array.from({ length: count! }, (_, i) => properties.getProperty(e, list, numeric(i)))
  b.check(compute('le', length, MOST_LISTED), 'THROWS')
  return { list }
}

const ofNumber =
  (test: (x: Term) => Term, converts = false): Handler =>
  ({ b }, [value = UNDEFINED]) =>
    logical(
      converts
        ? test(b.share(toNumber(b, value)))
        : allHold(isOfKinds(value, is.IS_NUMBER), test(b.share(value.number))),
    )

const isFinite = (x: Term): Term => compute('lt', compute('abs', x), Infinity)
const isNaN = (x: Term): Term => compute('ne', x, x)

const listing =
  (itemFor: (e: Evaluator, key: Value, value: () => Value) => Value): Handler =>
  (e, [object = UNDEFINED]) =>
    dispatch(e.b, object, (each) => {
      const items: Value[] = []
      copyProperties(e, each, (key, value) => items.push(itemFor(e, e.b.literal(key), value)))
      return arrays.arrayOf(e.b, items)
    })

const FUNCTIONS: Record<string, Handler> = {
  'Array.isArray': asking(isArray),
  'ArrayBuffer.isView': asking((object) => kindOf(object) === 'view'),
  Array: (e, args) => constructBuiltin(e, 'Array', args),
  Boolean: (_, [value = UNDEFINED]) => logical(truthOf(value)),
  Number: ({ b }, [value = numeric(0)]) => numeric(toNumber(b, value)),
  isNaN: ofNumber(isNaN, true),
  isFinite: ofNumber(isFinite, true),
  'Number.isNaN': ofNumber(isNaN),
  'Number.isFinite': ofNumber(isFinite),
  'Number.isInteger': ofNumber((x) => allHold(isFinite(x), compute('eq', compute('trunc', x), x))),
  'Number.parseInt'({ b }, [value = UNDEFINED, radix]) {
    if (!isNumber(value) || (radix && valueOf(radix.number) !== 10)) b.handBack('TEXT')
    // Other numbers are written with an exponent.
    const x = b.share(value.number)
    const size = compute('abs', x)
    b.check(
      allHold(compute('lt', size, 1e21), anyHolds(compute('ge', size, 1e-6), compute('eq', x, 0))),
      'TEXT',
    )
    return numeric(select(compute('eq', x, 0), number(0), compute('trunc', x)))
  },
  'Object.is'({ b }, given) {
    const [x, y] = [given[0] ?? UNDEFINED, given[1] ?? UNDEFINED].map((each) => b.settle(each))
    const areNumbers = allHold(isOfKinds(x, is.IS_NUMBER), isOfKinds(y, is.IS_NUMBER))
    const areSame = allHold(
      compute('eq', x.number, y.number),
      compute('eq', compute('div', 1, x.number), compute('div', 1, y.number)),
    )
    return logical(
      select(areNumbers, anyHolds(areSame, allHold(isNaN(x.number), isNaN(y.number))), areIdentical(b, x, y)),
    )
  },
  'Object.keys': listing((_, key) => key),
  'Object.values': listing((_, __, value) => value()),
  'Object.entries': listing(({ b }, key, value) => arrays.arrayOf(b, [key, value()])),
  'Object.fromEntries'(e, [list = UNDEFINED]) {
    const { b } = e
    const entries = spreadOf(e, e.library('spread', [list]))
    const made = properties.newPlainObject(e)
    for (const each of Array.isArray(entries) ? entries : b.handBack('SHAPE')) {
      requireObject(b, each)
      const [key, value] = [0, 1].map((index) => properties.getProperty(e, each, numeric(index)))
      properties.defineProperty(e, made, String((b.constantOf(key) ?? b.handBack('SHAPE'))[0]), value)
    }
    return made
  },
  'Object.prototype.toString': tagOf,
  'Object.assign'(e, [target = UNDEFINED, ...sources]) {
    requireObject(e.b, target)
    for (const each of sources)
      copyProperties(e, each, (key, value) => properties.setProperty(e, target, e.b.literal(key), value()))
    return target
  },
  'Object.hasOwn': (e, [object = UNDEFINED, key = UNDEFINED]) => properties.hasProperty(e, object, key, true),
  'Object.prototype.hasOwnProperty': (e, [key = UNDEFINED], self) =>
    properties.hasProperty(e, self, key, true),
  'Function.prototype.call': (e, [self = UNDEFINED, ...args], fn) => e.call(fn, self, args),
  'Function.prototype.apply': (e, [self = UNDEFINED, list], fn) =>
    e.call(fn, self, list ? spreadOf(e, list) : []),
}

const WITH_LISTS: Record<string, string> = {
  Array: 'arrayFrom',
  'Math.max': 'maxOf',
  'Math.min': 'minOf',
  'Array.prototype.push': 'appendAll',
}

export function callBuiltin(e: Evaluator, path: string, self: Value, args: Arguments): Value {
  const { b } = e
  const [owner, ...steps] = path.split('.')
  const name = steps.at(-1)!
  if (!Array.isArray(args)) {
    if (!WITH_LISTS[path]) b.handBack('SYNTAX')
    if (steps.length < 2) return e.library(WITH_LISTS[path], [args.list])
    return dispatch(b, self, (list) =>
      isArray(list) ? e.library(WITH_LISTS[path], [list, args.list]) : b.handBack('VALUE'),
    )
  }
  if (Object.hasOwn(FUNCTIONS, path)) return FUNCTIONS[path](e, args, self)
  if (owner === 'String' && TEXT_METHODS.test(name)) return callOnText(b, name, self, args)
  if (owner === 'Math') {
    const term = mathCall(
      name,
      args.map((each) => toNumber(b, each)),
    )
    return term ? numeric(b.shallow(term)) : b.handBack('BUILT_IN')
  }
  const [, verb, element] = /^DataView\.prototype\.(get|set)(\w+)$/.exec(path) ?? []
  if (element in ELEMENTS) {
    const access = (view: Value): Value => accessBytes(b, view, element as Element, args, verb === 'set')
    return dispatch(b, self, (view) =>
      arrays.typeNameOf(view) === 'DataView' ? access(view) : b.handBack('THROWS'),
    )
  }
  if (/^(Map|Set)$/.test(owner) && steps.length > 1 && e.isInLibrary(`${name}In`)) {
    b.charge(PER_LOOKUP)
    const method = (collection: Value): Value =>
      e.library(`${name}In`, [numeric(owner === 'Map' ? 2 : 1), ...args], collection, path)
    return dispatch(b, self, (each) =>
      arrays.typeNameOf(each) === owner ? method(each) : b.handBack('THROWS'),
    )
  }
  if (!owner.endsWith('Array') || !steps.length || !e.isInLibrary(name)) b.handBack('BUILT_IN')
  if (steps.length === 1)
    return dispatch(b, self, (type) =>
      // `Array.of.call(Float32Array)` is neither class's `of`.
      kindOf(type) === 'builtin' && (groupOf(type).shape === 'Array') === (owner === 'Array')
        ? e.library(name, args, type, path)
        : b.handBack('BUILT_IN'),
    )
  return dispatch(b, self, (list) => {
    const fits = owner === 'Array' ? isArray(list) || (isList(list) && GENERIC.test(name)) : isTyped(list)
    return fits ? e.library(name, args, list, path) : b.handBack('VALUE')
  })
}

export function constructBuiltin(e: Evaluator, type: string, args: Value[]): Value {
  const { b } = e
  const name = e.source.nameFor(b.node)
  const [first = UNDEFINED] = args
  if (type === 'Array') {
    const isLength = args.length === 1 ? isOfKinds(first, is.IS_NUMBER) : number(0)
    if (isLength.op !== 'number') b.check(isLength, 'TYPES')
    return valueOf(isLength) === 0
      ? arrays.arrayOf(b, args, name)
      : arrays.newArray(b, first.number, true, name)
  }
  if (/^(Map|Set)$/.test(type) && !args.length) return arrays.newArray(b, number(0), false, name, type)
  if (type === 'ArrayBuffer' && args.length < 2) {
    const buffer = newBuffer(b, toInteger(b, first), true, name)
    b.heap.flag(groupOf(buffer), 'whole')
    return buffer
  }
  if (type !== 'DataView' && !VIEW_TYPES.includes(type)) b.handBack('BUILT_IN')
  const fromObject = (source: Value): Value => {
    if (kindOf(source) === 'buffer') return viewOn(b, type, source, args[1], args[2])
    return type === 'DataView'
      ? b.handBack('THROWS')
      : e.library('convert', [builtin(b, type), source], UNDEFINED, `${type}.of`)
  }
  const fromLength = (length: Value): Value =>
    type === 'DataView' ? b.handBack('THROWS') : newTypedArray(b, type, toInteger(b, length), true, name)
  return dispatch(b, first, fromObject, fromLength)
}
