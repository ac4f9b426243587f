// `Map` and `Set`, and their weak twins. A set's members count as its keys.
import { ARRAY_ITERATOR } from './arrays.ts'
import type { Invocation, Model, Row } from './invocation.ts'
import type { Values } from '../values.ts'

const MAPS = [Map.prototype, WeakMap.prototype]
const SETS = [Set.prototype, WeakSet.prototype]

/** The constructor adds each item through the method, which a subclass may have replaced. */
const construct: Model = (call) => {
  const { analysis, point, callee } = call
  const made = analysis.cell(call.make('collection'))
  const items = analysis.properties.iterate(call.argument(0), point)
  if (callee.name.endsWith('Set')) analysis.calls.invoke(made, 'add', { fixed: [items] }, point)
  else analysis.calls.invoke(made, 'set', { fixed: [], rest: call.elements(items) }, point)
  return made
}

const both = (call: Invocation): Values => call.analysis.union(call.slot('key'), call.slot('value'))

export const COLLECTIONS: Row[] = [
  [[globalThis], 'Map Set WeakMap WeakSet', construct],
  [[...MAPS, ...SETS], 'has size', (call) => void call.slot('key')],
  [[...MAPS, ...SETS], 'delete clear', (call) => void call.changes()],
  [[...MAPS, ...SETS], 'keys', (call) => call.iterator(call.slot('key'), ARRAY_ITERATOR)],
  [[...MAPS, ...SETS], 'entries', (call) => call.iterator(call.array(both(call), 'entry'), ARRAY_ITERATOR)],
  [MAPS, 'get', (call) => call.slot('value')],
  [
    MAPS,
    'set',
    (call) => (call.slot('key', call.argument(0)), call.slot('value', call.argument(1)), call.changes()),
  ],
  [MAPS, 'values', (call) => call.iterator(call.slot('value'), ARRAY_ITERATOR)],
  [
    MAPS,
    'forEach',
    (call) =>
      void call.call(call.argument(0), call.argument(1), call.slot('value'), call.slot('key'), call.self),
  ],
  [SETS, 'add', (call) => (call.slot('key', call.argument(0)), call.changes())],
  [
    SETS,
    'forEach',
    (call) =>
      void call.call(call.argument(0), call.argument(1), call.slot('key'), call.slot('key'), call.self),
  ],
]
