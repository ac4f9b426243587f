// The words in which the table says what a built-in does.
import { ELEMENT } from '../../../runtime/state/groups.ts'
import type { Analysis } from '../analysis.ts'
import type { Keys } from '../properties.ts'
import { Allocation, Builtin, isText, Unknown } from '../values.ts'
import type { Arguments, Kind, Point, Slot, Values } from '../values.ts'

/** Returns what the built-in may return, unless that is only numbers and their like. */
export type Model = (call: Invocation) => Values | void

/** Whose members, their names with blanks between or a pattern, and what each does. `@@name` is a well-known symbol. */
export type Row = [owners: (object | undefined)[], names: string | RegExp, model: Model]

const ARRAY_METHODS = new Set(
  Object.values(Object.getOwnPropertyDescriptors(Array.prototype as object)).map(
    ({ value }): unknown => value,
  ),
)

export class Invocation {
  readonly point: Point

  constructor(
    readonly analysis: Analysis,
    readonly callee: Builtin,
    readonly self: Values,
    readonly args: Arguments,
    { node, frame }: Point,
    readonly newTarget?: Values,
  ) {
    this.point = { node, frame }
  }

  argument(position: number): Values {
    return this.args.fixed[position] ?? this.args.rest ?? this.analysis.none
  }

  argumentsFrom(position: number): Values {
    return this.analysis.union(...this.args.fixed.slice(position), this.args.rest)
  }

  /** It turns its arguments from here on into numbers or strings. */
  converts(position = 0): this {
    this.analysis.properties.convert(this.argumentsFrom(position))
    return this
  }

  /** It looks into its arguments from here on, as into options. */
  consults(position = 0): this {
    this.unknown(this.argumentsFrom(position))
    return this
  }

  /** It calls other members of its receiver, which the kernel may have replaced. Returns what those give. */
  delegates(): Values {
    const results = this.analysis.cell()
    this.self.each((receiver) => {
      if (!(receiver instanceof Allocation)) return
      this.analysis.union(receiver.slot('prototype'), receiver.all).each((each) => {
        const isEngines = each instanceof Builtin && typeof each.object !== 'function'
        if (!isText(each) && !isEngines) results.include(this.unknown(this.analysis.cell(receiver)))
      })
    })
    return results
  }

  load(objects: Values, keys: Keys): Values {
    return this.analysis.properties.load(objects, keys, this.point)
  }

  /** Of an array, or of anything with a length. */
  elements(lists = this.self): Values {
    this.analysis.properties.convert(this.load(lists, 'length'))
    return this.load(lists, ELEMENT)
  }

  /** Of an iterable, or of anything with a length. */
  items(position = 0): Values {
    const source = this.argument(position)
    return this.analysis.union(this.analysis.properties.iterate(source, this.point), this.elements(source))
  }

  /** It stores these among the elements, and may move those. */
  writes(values?: Values, lists = this.self): Values {
    const { properties, none } = this.analysis
    properties.store(lists, ELEMENT, values ?? none, { ...this.point, isIndexed: true })
    lists.each((each) => {
      if (!(each instanceof Allocation) || each.isList) return
      // It may delete them too, which only an array's length shows.
      each.loosen()
      properties.store(this.analysis.cell(each), 'length', none, this.point)
    })
    return lists
  }

  /** It changes what the objects hold out of sight, or a view's bytes. */
  changes(objects = this.self): Values {
    const { analysis, point } = this
    objects.each((object) => {
      if (object instanceof Allocation && object.kind === 'view')
        analysis.properties.changeBytes(object, point)
      else analysis.change(object, point)
    })
    return objects
  }

  /** What the objects hold in a slot. With `more`, they get that too. */
  slot(name: Slot, more?: Values, objects = this.self): Values {
    const held = this.analysis.cell()
    objects.each((object) => {
      if (object instanceof Allocation) held.include(object.slot(name).include(more))
      else if (object instanceof Unknown) held.include(this.analysis.unknowns.give(object, this.point, more))
    })
    return held
  }

  call(callees: Values, self: Values | undefined, ...fixed: Values[]): Values {
    return this.analysis.calls.call(callees, self ?? this.analysis.none, { fixed }, this.point)
  }

  /** The object that it makes here. Called with `new`, it has the prototype of the class that is constructed. */
  make(kind: Kind, prototype?: object, role = ''): Allocation {
    const { analysis, callee, newTarget, point } = this
    const made = analysis.make(point.node, `${callee.name} ${kind} ${role}`, () => analysis.allocate(kind))
    if (newTarget && !role) made.slot('prototype').include(this.load(newTarget, 'prototype'))
    else if (prototype) made.slot('prototype').add(analysis.engine.builtin(prototype))
    return made
  }

  array(elements: Values, role = ''): Values {
    const array = this.make('array', Array.prototype, role)
    array.field(ELEMENT).include(elements)
    return this.analysis.cell(array)
  }

  /** A typed array on a buffer of its own. */
  view(prototype?: object, role = ''): Allocation {
    const view = this.make('view', prototype, role)
    view.slot('buffer').add(this.analysis.bufferOf(view))
    return view
  }

  iterator(items: Values, prototype: object): Values {
    const iterator = this.make('iterator', prototype)
    iterator.slot('value').include(items)
    iterator.slot('source').include(this.self)
    return this.analysis.cell(iterator)
  }

  /** A new array of the receiver's class, with these elements. A subclass's constructor may return any object. */
  like(elements?: Values, buffers?: Values): Values {
    const { analysis, point } = this
    const made = analysis.cell()
    const lists = analysis.cell()
    // Array's methods make a plain array of a typed one too.
    const isArrays = ARRAY_METHODS.has(this.callee.object)
    this.self.each((receiver) => {
      if (receiver instanceof Allocation && receiver.kind === (isArrays ? 'array' : 'view'))
        lists.add(receiver)
      if (isArrays || !(receiver instanceof Allocation) || receiver.kind !== 'view') {
        if (!buffers) made.include(this.array(analysis.none))
        return
      }
      const view = buffers ? this.make('view') : this.view()
      receiver.slot('prototype').each((prototype) => {
        view.slot('prototype').add(prototype)
        // Some methods, and a subclass's species, make one of the built-in class.
        if (!(prototype instanceof Builtin))
          view.slot('prototype').add(analysis.engine.builtin(Float64Array.prototype))
      })
      view.slot('buffer').include(buffers)
      made.add(view)
    })
    const subclasses = analysis.cell()
    this.load(this.load(lists, 'constructor'), String(Symbol.species)).each(
      (each) => (each instanceof Builtin && (!isArrays || each.object === Array)) || subclasses.add(each),
    )
    if (buffers) subclasses.each(() => analysis.properties.show(buffers))
    made.include(analysis.calls.construct(subclasses, { fixed: [buffers ?? analysis.none] }, point))
    return buffers ? made : this.writes(elements, made)
  }

  /** It does whatever it can with these. */
  unknown(...cells: Values[]): Values {
    const { unknowns } = this.analysis
    return unknowns.give(unknowns.at(this.point), this.point, ...cells)
  }
}
