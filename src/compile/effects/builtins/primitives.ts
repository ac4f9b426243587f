// Numbers, text, dates, errors, and the little of the platform that every host has.
import { Allocation, isText, TEXT, type Values } from '../values.ts'
import { ARRAY_ITERATOR } from './arrays.ts'
import type { Invocation, Model, Row } from './invocation.ts'

const ERRORS = 'Error RangeError TypeError SyntaxError ReferenceError EvalError URIError'

const PROTOTYPES = [String, Number, Boolean, BigInt, Symbol, Date, RegExp].map(({ prototype }) => prototype)

const number: Model = (call) => void call.converts()
const text: Model = (call) => (call.analysis.properties.convert(call.self), call.converts().analysis.text)

/** It asks whether what it looks for is a regular expression. */
const search: Model = (call) => {
  for (const key of [String(Symbol.match), 'flags']) call.load(call.argument(0), key)
  text(call)
}

/** A match: an array of strings, with its groups. */
function pieces(call: Invocation): [match: Values, groups: Values] {
  const made = call.make('array', Array.prototype)
  const groups = call.make('object', undefined, 'groups')
  const indices = call.make('array', Array.prototype, 'indices')
  groups.field(TEXT).add(TEXT).add(indices)
  indices.field('0').add(indices)
  for (const key of ['0', 'input']) made.field(key).add(TEXT)
  for (const each of [made, indices]) each.field('groups').add(groups)
  made.field('indices').add(indices)
  return [call.analysis.cell(made, TEXT), call.analysis.cell(groups, TEXT)]
}

/** The pattern's own method does the work, unless it is a string. */
const withPattern: Model = (call) => {
  const { analysis, callee, self, point } = call
  search(call)
  const symbol = String(Reflect.get(Symbol, callee.name === 'replaceAll' ? 'replace' : callee.name))
  const results = analysis.calls.invoke(call.argument(0), symbol, { fixed: [self, call.argument(1)] }, point)
  return analysis.union(results, matches(call) as Values)
}

const matches: Model = (call) => {
  const { analysis, callee } = call
  const [found, groups] = pieces(call.converts())
  if (!/replace/.test(callee.name))
    return /All/.test(callee.name) ? call.iterator(found, ARRAY_ITERATOR) : found
  analysis.properties.convert(
    analysis.calls.call(call.argument(1), analysis.none, { fixed: [], rest: groups }, call.point),
  )
  return analysis.text
}

const special: Model = (call) => {
  const { prototype } = call.callee.object as DateConstructor
  return call.analysis.union(
    call.analysis.text,
    call.analysis.cell(call.converts().make('special', prototype)),
  )
}

const error: Model = (call) => {
  const made = call.converts().make('object', Error.prototype)
  for (const key of ['message', 'stack']) made.field(key).add(TEXT)
  made.field('cause').include(call.load(call.argument(1), 'cause'))
  return call.analysis.cell(made)
}

const captureStack: Model = (call) => {
  call.analysis.properties.define(call.argument(0), 'stack', call.analysis.text, call.point)
  call.argument(0).each((each) => each instanceof Allocation && (each.isRedefined = true))
}

/** It keeps the start of a character only if it is given options. */
const decode: Model = (call) => {
  call.argument(1).each((each) => isText(each) || call.changes())
  return call.analysis.text
}

/** Reads all that the values lead to, through getters and `toJSON` too. */
export function readDeeply(call: Pick<Invocation, 'analysis' | 'point'>, values: Values): Values {
  const { analysis, point } = call
  const all = analysis.cell().include(values)
  analysis.properties.eachOwn(all, point, (_, each) => all.include(each))
  all.each((each) => each instanceof Allocation && all.include(each.slot('key'), each.slot('value')))
  return all
}

const stringify: Model = (call) => {
  const { analysis, point } = call
  const values = analysis.cell().include(call.argument(0))
  const all = readDeeply(call, values)
  values.include(analysis.calls.invoke(all, 'toJSON', { fixed: [analysis.text] }, point))
  all.each(
    (each) => (each as Allocation).kind === 'special' && analysis.properties.convert(analysis.cell(each)),
  )
  // A replacer, or a list of keys.
  call.argument(1).each((each) => isText(each) || call.unknown(call.argumentsFrom(0)))
  return call.converts(1).analysis.text
}

/** A copy has no method of the kernel's, and nothing in common with its original. */
const copy: Model = (call) => {
  const { analysis } = call
  const data = analysis.makeData(call.point.node)
  if (call.callee.name === 'parse') call.converts()
  else {
    readDeeply(call, call.argument(0)).each((each) => {
      const isData = !(each instanceof Allocation) || /^(object|array|view)$/.test(each.kind)
      if (!isData) data.include(call.unknown())
      // The copy of a view has all of its buffer.
      if (each instanceof Allocation && each.kind === 'view') analysis.properties.show(each.slot('buffer'))
    })
  }
  // A reviver, or a list of buffers to detach.
  return call.args.fixed.length > 1 || call.args.rest ? call.unknown(data, call.argument(1)) : data
}

export const PRIMITIVES: Row[] = [
  [[Math, Number, BigInt, Date], /^(?!prototype$)/, number],
  [[globalThis], 'isNaN isFinite', number],
  [[globalThis], 'String', (call) => (call.newTarget ? special(call) : text(call))],
  [[globalThis], 'Number BigInt Boolean', (call) => (call.newTarget ? special(call) : number(call))],
  [
    [globalThis],
    'Symbol encodeURI encodeURIComponent decodeURI decodeURIComponent escape unescape atob btoa',
    text,
  ],
  [[String, Symbol], /^(?!(prototype|raw)$)/, text],
  [[String.prototype], 'match matchAll replace replaceAll search split', withPattern],
  [[String.prototype], '@@iterator', (call) => call.iterator(call.analysis.text, ARRAY_ITERATOR)],
  [[String.prototype], 'charCodeAt codePointAt indexOf lastIndexOf includes startsWith endsWith', search],
  [[Number.prototype, Boolean.prototype, BigInt.prototype, Date.prototype], /^(valueOf|get)/, number],
  [[Date.prototype], /^set/, (call) => void call.converts().changes()],
  [[RegExp.prototype], 'test', (call) => void (call.converts().changes(), call.delegates())],
  [
    [RegExp.prototype],
    'exec @@match @@matchAll @@replace @@search @@split',
    (call) => (call.changes(), call.delegates().include(matches(call) as Values)),
  ],
  [[RegExp.prototype], 'compile', (call) => call.unknown(call.self, call.argumentsFrom(0))],
  [[Date.prototype], 'toJSON', (call) => call.delegates().include(text(call) as Values)],
  [[RegExp.prototype], 'flags toString', (call) => call.delegates().include(text(call) as Values)],
  [PROTOTYPES, /[lL]ocale/, (call) => text(call.consults())],
  [PROTOTYPES, /^(?!constructor$)/, text],
  [[RegExp], '@@species', (call) => call.self],
  [
    [RegExp],
    /^(?!prototype$)/,
    ({ analysis, point }) => analysis.leak('the last match, which RegExp keeps', point.node),
  ],
  [[globalThis], 'Date', special],
  [
    [globalThis],
    'RegExp',
    (call) => call.analysis.union(call.argument(0), special(call.consults()) as Values),
  ],
  [[globalThis], ERRORS, error],
  [[Error], 'captureStackTrace', captureStack],
  [
    [Error.prototype],
    'toString',
    (call) => (
      call.analysis.properties.convert(call.load(call.self, 'name'), call.load(call.self, 'message')),
      call.analysis.text
    ),
  ],
  [[JSON], 'stringify', stringify],
  [[JSON], 'parse', copy],
  [[globalThis], 'structuredClone', copy],

  [[console], /^(log|info|debug|warn|error|trace|assert|table|dir|time|count|group)/, number],
  [[Object.getPrototypeOf(performance) as object], 'now', number],
  [[TextDecoder.prototype], 'decode', decode],
  [
    [TextEncoder.prototype],
    'encode',
    (call) => call.analysis.cell(call.converts().view(Uint8Array.prototype)),
  ],
]
