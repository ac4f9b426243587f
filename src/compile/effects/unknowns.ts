// Code that the analysis does not understand: a proxy's traps, a promise, the platform. It is taken to do all that
// it could with whatever it is given.
import type { Analysis } from './analysis.ts'
import { Accessor, Allocation, Builtin, Inherited, TEXT, Unknown } from './values.ts'
import type { Point, Value, Values } from './values.ts'

export class Unknowns {
  readonly outside: Unknown
  readonly #byPlace = new Map<object, Unknown>()

  constructor(private readonly analysis: Analysis) {
    this.outside = this.#create(analysis.entry, true)
  }

  /** Code that can reach nothing but what it is given at this place, and then through its results. */
  at(point: Point, place: object = point.node): Unknown {
    if (!this.#byPlace.has(place)) this.#byPlace.set(place, this.#create(point, false))
    return this.#byPlace.get(place)!
  }

  /** Returns what may come back. */
  give(unknown: Unknown, point: Point, ...cells: (Values | undefined)[]): Values {
    for (const cell of cells) {
      cell?.each((value) => {
        if (!(value instanceof Builtin)) return void unknown.given.add(value)
        const name = value.object === globalThis ? 'the global object' : value.name
        this.analysis.leak(`${name}, handed on to code that is not understood`, point.node)
      })
    }
    return this.analysis.cell(unknown)
  }

  #create({ node }: Point, isOutside: boolean): Unknown {
    const { analysis } = this
    const unknown = new Unknown(analysis.cell(), isOutside)
    // It may act in any call.
    const point = { node, frame: analysis.entry.frame }
    unknown.given.each((value) => this.#tamper(unknown, value, point))
    return unknown
  }

  #tamper(unknown: Unknown, value: Value, point: Point): void {
    const { analysis } = this
    if (value instanceof Inherited) analysis.checkKey(value)
    else if (value instanceof Accessor) this.give(unknown, point, value.functions)
    else if (value instanceof Unknown && value !== unknown) {
      value.given.add(unknown)
      if (value.isOutside) value.given.include(unknown.given)
    }
    if (!(value instanceof Allocation)) return
    const anything = analysis.cell(unknown)
    analysis.change(value, point)
    value.loosen()
    value.hasAnyKeys = true
    value.field(TEXT).add(unknown)
    for (const slot of ['key', 'value'] as const) value.slot(slot).add(unknown)
    this.give(
      unknown,
      point,
      value.all,
      value.slot('key'),
      value.slot('value'),
      analysis.properties.show(value.slot('buffer')),
    )
    value.slot('prototype').each((each) => each instanceof Builtin || unknown.given.add(each))
    if (!value.isCallable) return
    const [callee, args] = [analysis.cell(value), { fixed: [], rest: anything }]
    const { calls, thrown } = analysis
    this.give(
      unknown,
      point,
      calls.call(callee, anything, args, point),
      calls.construct(callee, args, point),
      thrown,
    )
  }
}
