// Arrays, typed arrays, buffers and their iterators.
import { CONSTRUCTORS } from '../../../runtime/values/values.ts'
import { Allocation, Builtin, Unknown, type Values } from '../values.ts'
import type { Invocation, Model, Row } from './invocation.ts'

export const TypedArray = Object.getPrototypeOf(Int8Array) as Int8ArrayConstructor
export const ARRAY_ITERATOR = Object.getPrototypeOf([].values()) as object
export const GENERATOR = Object.getPrototypeOf(function* () {}.prototype) as object
const ITERATOR = Object.getPrototypeOf(ARRAY_ITERATOR) as object

const LISTS = [Array.prototype, TypedArray.prototype]
const VIEWS = [TypedArray.prototype, DataView.prototype]
const BUFFERS = [ArrayBuffer.prototype, globalThis.SharedArrayBuffer?.prototype]

/** Calls back with each element, its index and the array. */
const visit = (call: Invocation): Values =>
  call.call(call.argument(0), call.argument(1), call.elements(), call.analysis.none, call.self)

function reduce(call: Invocation): Values {
  const { analysis } = call
  const elements = call.elements()
  const sums = analysis
    .cell()
    .include(call.args.fixed.length > 1 ? call.argument(1) : elements, call.args.rest)
  return sums.include(call.call(call.argument(0), undefined, sums, elements, analysis.none, call.self))
}

function compare(call: Invocation): Values {
  const elements = call.elements()
  call.analysis.properties.convert(elements, call.call(call.argument(0), undefined, elements, elements))
  return elements
}

/** The values, and the elements of those that are arrays. */
function spread(call: Invocation, values: Values, isDeep = false): Values {
  const all = call.analysis.cell().include(values)
  call.load(values, String(Symbol.isConcatSpreadable))
  return all.include(call.elements(isDeep ? all : values))
}

/** `Array.from` and its like, which construct the class that they are called on. */
function collect(call: Invocation, elements: Values): Values {
  const { analysis, self, point } = call
  const made = analysis.cell().include(analysis.calls.construct(self, { fixed: [] }, point))
  if (call.callee.object === Array.from || call.callee.object === Array.of)
    made.include(call.array(analysis.none))
  return call.writes(elements, made)
}

const from: Model = (call) => {
  const items = call.items()
  return collect(call, call.analysis.union(items, call.call(call.argument(1), call.argument(2), items)))
}

const makeView: Model = (call) => {
  const view = call.view((call.callee.object as Int8ArrayConstructor).prototype ?? Buffer.prototype)
  call.converts().analysis.properties.convert(call.items())
  call.argument(0).each((source) => {
    const isBuffer =
      source instanceof Allocation
        ? source.kind === 'buffer'
        : source instanceof Builtin || source instanceof Unknown
    if (isBuffer) view.slot('buffer').add(source)
  })
  return call.analysis.cell(view)
}

const makeNodeBuffer: Model = (call) => {
  // An object that is no array is asked for one, in several ways.
  call.argument(0).each((source) => {
    if (source instanceof Allocation && source.kind === 'object' && !source.isArgument)
      call.slot('buffer', call.unknown(call.analysis.cell(source)), views)
  })
  const views = makeView(call) as Values
  views.each((view) =>
    (view as Allocation).slot('prototype').add(call.analysis.engine.builtin(Buffer.prototype)),
  )
  return views
}

const subarray: Model = (call) => call.converts().like(undefined, call.slot('buffer'))

const showBuffer: Model = (call) => call.analysis.properties.show(call.slot('buffer'))

/** What an iterator is sent comes out of its generator's `yield`. */
const step: Model = (call) => {
  const result = call.make('object', Object.prototype)
  result.field('value').include(call.slot('value', call.argument(0)))
  if (call.callee.name === 'throw') call.analysis.thrown.include(call.argument(0))
  return call.analysis.cell(result)
}

export const ARRAYS: Row[] = [
  [[globalThis], 'Array', (call) => call.array(call.argumentsFrom(0))],
  [[globalThis], `${CONSTRUCTORS.flatMap((type) => type?.name ?? []).join(' ')} DataView`, makeView],
  [
    [globalThis],
    'ArrayBuffer SharedArrayBuffer',
    (call) => call.analysis.cell(call.converts().consults(1).make('buffer')),
  ],
  [[Array, TypedArray], 'from', from],
  [[Array, TypedArray], 'of', (call) => collect(call, call.argumentsFrom(0))],
  [[Array, TypedArray, ArrayBuffer, Buffer], '@@species', (call) => call.self],
  [[Array, ArrayBuffer, Buffer], 'isArray isView isBuffer', () => {}],

  [LISTS, 'forEach some every findIndex findLastIndex', (call) => void visit(call)],
  [LISTS, 'find findLast', (call) => (visit(call), call.elements())],
  [LISTS, 'map', (call) => call.like(visit(call))],
  [LISTS, 'filter', (call) => (visit(call), call.like(call.elements()))],
  [LISTS, 'flatMap', (call) => call.like(spread(call, visit(call)))],
  [LISTS, 'reduce reduceRight', reduce],
  [LISTS, 'at', (call) => call.converts().elements()],
  [LISTS, 'indexOf lastIndexOf includes', (call) => void call.converts(1).elements()],
  [
    LISTS,
    'join',
    (call) => (call.converts().analysis.properties.convert(call.elements()), call.analysis.text),
  ],
  [
    LISTS,
    'toLocaleString',
    (call) => (call.consults().analysis.properties.convert(call.elements()), call.analysis.text),
  ],
  [
    LISTS,
    'toString',
    (call) =>
      call.analysis.union(
        call.analysis.text,
        call.analysis.calls.invoke(call.self, 'join', { fixed: [] }, call.point),
      ),
  ],
  [LISTS, 'slice toReversed', (call) => call.converts().like(call.elements())],
  [
    LISTS,
    'with toSpliced',
    (call) => call.converts().like(call.analysis.union(call.elements(), call.argumentsFrom(1))),
  ],
  [LISTS, 'concat', (call) => call.like(spread(call, call.analysis.union(call.self, call.argumentsFrom(0))))],
  [LISTS, 'flat', (call) => call.converts().like(spread(call, call.elements(), true))],
  [LISTS, 'toSorted', (call) => call.like(compare(call))],
  [LISTS, 'sort', (call) => call.writes(compare(call))],
  [LISTS, 'reverse copyWithin', (call) => call.converts().writes(call.elements())],
  [LISTS, 'fill', (call) => call.converts(1).writes(call.argument(0))],
  [LISTS, 'set', (call) => void call.converts(1).writes(call.elements(call.argument(0)))],
  [
    LISTS,
    'push unshift',
    (call) => void call.writes(call.analysis.union(call.elements(), call.argumentsFrom(0))),
  ],
  [LISTS, 'pop shift', (call) => (call.writes(call.elements()), call.elements())],
  [LISTS, 'splice', (call) => (call.converts().writes(call.argumentsFrom(2)), call.like(call.elements()))],
  [LISTS, 'subarray', subarray],
  [
    LISTS,
    'values keys',
    (call) =>
      call.iterator(call.callee.name === 'keys' ? call.analysis.none : call.elements(), ARRAY_ITERATOR),
  ],
  [LISTS, 'entries', (call) => call.iterator(call.array(call.elements(), 'entry'), ARRAY_ITERATOR)],

  [[...VIEWS, ...BUFFERS], 'length byteLength maxByteLength resizable growable detached', () => {}],
  [VIEWS, '@@toStringTag', (call) => call.analysis.text],
  [VIEWS, 'buffer', showBuffer],
  [VIEWS, 'byteOffset', (call) => void showBuffer(call)],
  [[DataView.prototype, Buffer.prototype], /^(get|read)[A-Z]/, (call) => void call.converts().slot('buffer')],
  [
    [DataView.prototype, Buffer.prototype],
    /^(set[A-Z]|write|swap|fill)/,
    (call) => call.converts().changes(),
  ],
  [BUFFERS, 'slice', (call) => call.delegates().add(call.converts().make('buffer', ArrayBuffer.prototype))],
  [BUFFERS, 'resize grow', (call) => void call.converts().changes()],
  [[Atomics], /./, (call) => (call.converts(1).changes(call.argument(0)), call.analysis.text)],

  [[Buffer], 'from alloc allocUnsafe', makeNodeBuffer],
  [[Buffer.prototype], 'slice subarray', subarray],
  [[Buffer.prototype], 'copy', (call) => void call.converts(1).changes(call.argument(0))],
  [[Buffer.prototype], 'toString', (call) => call.converts().analysis.text],

  [[ITERATOR], '@@iterator', (call) => call.self],
  [[ARRAY_ITERATOR, GENERATOR], 'next return throw', step],
]
