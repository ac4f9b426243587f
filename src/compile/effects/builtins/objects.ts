// Functions, proxies, and all that looks at an object or changes it by reflection.
import type * as ES from 'estree'
import { ELEMENT, labelOf } from '../../../runtime/state/groups.ts'
import type { Keys } from '../properties.ts'
import {
  Accessor,
  Allocation,
  allOf,
  Base,
  Builtin,
  isText,
  TEXT,
  type Value,
  type Values,
} from '../values.ts'
import type { Invocation, Model, Row } from './invocation.ts'

/** An argument as a key. If the built-in is called by its name, the source may show which. */
function keyAt(call: Invocation, position: number): Keys {
  const { node } = call.point
  const callee = node.type === 'CallExpression' && call.analysis.module.resolve(node.callee)
  const isDirect =
    callee && callee.type === 'MemberExpression' && Reflect.get(callee.property, 'name') === call.callee.name
  const key = isDirect && !call.args.rest && (node as ES.CallExpression).arguments[position]
  return key && key.type === 'Literal' && typeof key.value === 'string'
    ? labelOf(key.value)
    : call.argument(position)
}

/** A key that is a number may be no index, and no check is around it. */
function mayAddAny(targets: Values, keys: Keys): void {
  if (typeof keys !== 'string' || keys === ELEMENT)
    targets.each((target) => target instanceof Allocation && (target.open().hasAnyKeys = true))
}

function defineProperty(call: Invocation, targets: Values, keys: Keys, descriptors: Values): Values {
  const { analysis, point } = call
  const values = analysis.cell().include(call.load(descriptors, 'value'))
  for (const role of ['get', 'set'] as const) {
    const functions = call.load(descriptors, role)
    const accessor = new Accessor(role, functions)
    functions.each(() => values.add(accessor))
  }
  for (const attribute of ['writable', 'enumerable', 'configurable']) call.load(descriptors, attribute)
  define(call, targets, keys, values)
  targets.each((target) => analysis.change(target, point)?.loosen())
  return targets
}

function define({ analysis, point }: Invocation, targets: Values, keys: Keys, values: Values): void {
  analysis.properties.define(targets, keys, values, point)
  const isPlainName = typeof keys === 'string' && !/^(0|name|length|buffer|byte\w+)$/.test(keys)
  targets.each((target) => {
    if (!(target instanceof Allocation)) return
    target.isRedefined = true
    if ((target.isList || target.kind === 'function') && !isPlainName) target.redefinition ??= point.node
  })
}

function defineAll(call: Invocation, targets: Values): Values {
  call.analysis.properties.eachOwn(call.argument(1), call.point, (key, each) =>
    defineProperty(call, targets, key, each),
  )
  return targets
}

/** Anything but a function makes it throw. */
const defineAccessor: Model = (call) => {
  const functions = call.argument(1)
  const accessor = new Accessor(call.callee.name === '__defineGetter__' ? 'get' : 'set', functions)
  functions.each(
    (fn) =>
      (fn instanceof Allocation ? fn.kind === 'function' : !isText(fn)) &&
      define(call, call.self, TEXT, call.analysis.cell(accessor)),
  )
}

/** The accessors' functions that the objects have or inherit, and unless `areAccessors`, their values too. */
function described(call: Invocation, objects: Values, keys: Keys, areAccessors = false): Values {
  const { analysis, point } = call
  const found = analysis.cell()
  const add = (value: Value | Base): void => {
    if (value instanceof Accessor) found.include(value.functions)
    else if (!areAccessors && !(value instanceof Base)) found.add(value)
  }
  analysis.properties.eachKey(keys, (key) =>
    objects.each((object) => {
      if (object instanceof Allocation) object.lookup(key).each(add)
      else if (object instanceof Builtin && !areAccessors) analysis.engine.lookup(object, key, point, add)
      else add(object)
    }),
  )
  return found
}

function descriptorOf(call: Invocation, keys: Keys): Values {
  const descriptor = call.make('object', Object.prototype, 'descriptor')
  const found = described(call, call.argument(0), keys)
  for (const field of ['value', 'get', 'set']) descriptor.field(field).include(found)
  return call.analysis.cell(descriptor)
}

const assign: Model = (call) => {
  const { analysis, point } = call
  const targets = call.argument(0)
  call.argumentsFrom(1).each((source) =>
    analysis.properties.eachOwn(analysis.cell(source), point, (key, values) => {
      if (!(source instanceof Allocation && source.isList && key === ELEMENT)) mayAddAny(targets, key)
      analysis.properties.store(targets, key, values, point)
    }),
  )
  return targets
}

function ownValues(call: Invocation): Values {
  const values = call.analysis.cell()
  call.analysis.properties.eachOwn(call.argument(0), call.point, (_, each) => values.include(each))
  return values
}

const keysOf: Model = (call) => {
  call.argument(0).each((each) => each instanceof Allocation && (each.open().isEnumerated = true))
  return call.array(call.analysis.text)
}

function objectOf(call: Invocation, values: Values): Values {
  const object = call.make('object', Object.prototype)
  object.field(TEXT).include(values)
  return call.analysis.cell(object)
}

const fromEntries: Model = (call) => {
  const members = call.elements(call.items())
  call.analysis.properties.convert(members)
  return objectOf(call, members)
}

const looks: Model = (call) => {
  for (const cell of [call.self, call.argument(0)])
    cell.each((each) => each instanceof Allocation && each.open())
  call.converts()
}

const bind: Model = (call) => {
  const bound = call.make('function', Function.prototype)
  const { fixed, rest } = call.args
  call.analysis.calls.bind(bound, call.self, call.argument(0), { fixed: fixed.slice(1), rest })
  return call.analysis.cell(bound)
}

/** The rewriting shows the target and the handler only of a proxy that is made by this name. */
const proxy: Model = (call) => {
  const { node } = call.point
  if (node.type !== 'NewExpression' || !call.analysis.module.isGlobal(node.callee, /^Proxy$/))
    call.analysis.leak('a Proxy', node)
  return call.unknown(call.argumentsFrom(0))
}

const compile: Model = (call) => {
  const made = call.converts().make('function', Function.prototype)
  made.behaviours.add(() => call.analysis.leak('a function that is made from text', call.point.node))
  return call.analysis.cell(made)
}

const apply = (call: Invocation, callees: Values, self: Values, list: Values): Values =>
  call.analysis.calls.call(callees, self, { fixed: [], rest: call.elements(list) }, call.point)

const reflectSet: Model = (call) => {
  const { analysis, point } = call
  const keys = keyAt(call, 1)
  const targets = analysis.union(call.argument(0), call.argument(3))
  analysis.properties.store(targets, keys, call.argument(2), point)
  analysis.properties.store(call.argument(0), keys, call.argument(2), { ...point, receivers: targets })
  mayAddAny(targets, keys)
}

const setPrototype: Model = (call) => {
  call.argument(0).each((each) => call.analysis.properties.reparent(each, call.argument(1), call.point))
  return call.argument(0)
}

const create: Model = (call) => {
  const object = call.make('object')
  object.slot('prototype').include(call.argument(0))
  return defineAll(call, call.analysis.cell(object))
}

const lock: Model = (call) => {
  call.argument(0).each((each) => {
    const target = call.analysis.change(each, call.point)
    if (target) target.isRedefined = true
  })
  return call.argument(0)
}

export const OBJECTS: Row[] = [
  [
    [globalThis],
    'Object',
    (call) =>
      call.analysis.union(call.argument(0), call.analysis.cell(call.make('object', Object.prototype))),
  ],
  [[globalThis], 'Function', compile],
  [[globalThis], 'Proxy', proxy],
  [[Proxy], 'revocable', proxy],
  [
    [Function.prototype],
    'call',
    (call) =>
      call.analysis.calls.call(
        call.self,
        call.argument(0),
        { fixed: call.args.fixed.slice(1), rest: call.args.rest },
        call.point,
      ),
  ],
  [[Function.prototype], 'apply', (call) => apply(call, call.self, call.argument(0), call.argument(1))],
  [[Function.prototype], 'bind', bind],
  [
    [Function.prototype],
    '@@hasInstance',
    (call) => void call.analysis.properties.prototypesOf(call.argument(0)),
  ],
  [[Function], 'prototype', () => {}],
  [
    [Function.prototype, Object.prototype],
    'toString',
    (call) => (call.load(call.self, String(Symbol.toStringTag)), call.converts().analysis.text),
  ],
  [
    [Object.prototype],
    'toLocaleString',
    (call) => call.analysis.calls.invoke(call.self, 'toString', { fixed: [] }, call.point),
  ],
  [[Object.prototype], 'valueOf', (call) => call.self],
  [[Object.prototype], 'hasOwnProperty isPrototypeOf propertyIsEnumerable', looks],
  [[Object.prototype], '__defineGetter__ __defineSetter__', defineAccessor],
  [[Object.prototype], '__lookupGetter__ __lookupSetter__', (call) => described(call, call.self, TEXT, true)],

  [[Object, Reflect], 'is has hasOwn isExtensible isFrozen isSealed', looks],
  [[Object, Reflect], 'keys ownKeys getOwnPropertyNames getOwnPropertySymbols', keysOf],
  [[Object], 'values', (call) => call.array(ownValues(call))],
  [
    [Object],
    'entries',
    (call) => call.array(call.array(call.analysis.union(call.analysis.text, ownValues(call)), 'entry')),
  ],
  [[Object], 'fromEntries', fromEntries],
  [[Object], 'assign', assign],
  [[Object], 'create', create],
  [[Object], 'defineProperties', (call) => defineAll(call, call.argument(0))],
  [
    [Object, Reflect],
    'defineProperty',
    (call) => defineProperty(call, call.argument(0), keyAt(call, 1), call.argument(2)),
  ],
  [[Object, Reflect], 'getOwnPropertyDescriptor', (call) => descriptorOf(call, keyAt(call, 1))],
  [[Object], 'getOwnPropertyDescriptors', (call) => objectOf(call, descriptorOf(call, TEXT))],
  [[Object, Reflect], 'getPrototypeOf', (call) => call.analysis.properties.prototypesOf(call.argument(0))],
  [[Object, Reflect], 'setPrototypeOf', setPrototype],
  [[Object, Reflect], 'freeze seal preventExtensions', lock],
  [
    [Reflect],
    'get',
    (call) =>
      call.analysis.properties.load(call.argument(0), keyAt(call, 1), {
        ...call.point,
        receivers: call.analysis.union(...allOf(call.args)),
      }),
  ],
  [[Reflect], 'set', reflectSet],
  [
    [Reflect],
    'deleteProperty',
    (call) => call.converts(1).analysis.properties.delete(call.argument(0), call.point),
  ],
  [[Reflect], 'apply', (call) => apply(call, call.argument(0), call.argument(1), call.argument(2))],
  [
    [Reflect],
    'construct',
    (call) =>
      call.analysis.calls.construct(
        call.argument(0),
        { fixed: [], rest: call.elements(call.argument(1)) },
        call.point,
        call.argument(call.args.fixed.length > 2 ? 2 : 0),
      ),
  ],
]
