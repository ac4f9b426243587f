// Which functions a call may enter, and with what.
import type { Analysis } from './analysis.ts'
import { Invocation } from './builtins/invocation.ts'
import { isNamespace, isStandard, modelOf } from './builtins/index.ts'
import type { Access, Keys } from './properties.ts'
import { Allocation, allOf, Builtin, Inherited, Unknown } from './values.ts'
import type { Arguments, Point, Value, Values } from './values.ts'

export class Calls {
  /** What a function does that comes as or in an argument. Without this, arguments are only data. */
  callersOwn?: (self: Values, args: Arguments) => Values
  /** Told of each call of a method. */
  onInvoke?: (objects: Values, args: Arguments) => void

  constructor(private readonly analysis: Analysis) {}

  call(callees: Values, self: Values, args: Arguments, point: Point): Values {
    const result = this.analysis.cell()
    callees.each((callee) => result.include(this.#enter(callee, self, args, point)))
    return result
  }

  /** A method gets only the objects that have it as its `this`. */
  invoke(objects: Values, keys: Keys, args: Arguments, access: Access): Values {
    const { analysis } = this
    const result = analysis.cell()
    this.onInvoke?.(objects, args)
    const selves = new Map<Value, Values>()
    analysis.properties.eachLoaded(objects, keys, access, (callee, object) => {
      // Any member of an argument may be data. Whether it is a method of the caller's is decided below.
      if (!isCallable(callee) && !(isArgument(callee) && !isArgument(object))) return
      if (!selves.has(callee)) {
        selves.set(callee, analysis.cell())
        result.include(this.#enter(callee, selves.get(callee)!, args, access))
      }
      if (object) selves.get(callee)!.add(object)
    })
    if (access.member && this.callersOwn)
      analysis.finalChecks.push(() => {
        const isKnown = [...selves.values()].some(({ values }) => values.some(isArgument))
        if (!isKnown && objects.values.some(isArgument)) result.include(this.callersOwn!(analysis.none, args))
      })
    return result
  }

  construct(callees: Values, args: Arguments, point: Point, newTarget?: Values): Values {
    const { analysis } = this
    const result = analysis.cell()
    callees.each((callee) =>
      result.include(this.#enter(callee, analysis.none, args, point, newTarget ?? analysis.cell(callee))),
    )
    return result
  }

  /** Makes `bound` call the targets with this `this`, and these arguments before its own. */
  bind(bound: Allocation, targets: Values, self: Values, first: Arguments): void {
    const { analysis } = this
    bound.slot('source').include(targets, self, ...allOf(first))
    bound.behaviours.add((_, args, point, newTarget) => {
      const all = first.rest
        ? { fixed: first.fixed, rest: analysis.union(first.rest, ...allOf(args)) }
        : { fixed: [...first.fixed, ...args.fixed], rest: args.rest }
      if (!newTarget) return this.call(targets, self, all, point)
      return analysis.union(
        this.construct(targets, all, point),
        this.construct(targets, all, point, newTarget),
      )
    })
  }

  #enter(callee: Value, self: Values, args: Arguments, point: Point, newTarget?: Values): Values | undefined {
    const { analysis } = this
    if (callee instanceof Inherited) {
      const builtins = analysis.cell(...callee.objects.map((each) => analysis.engine.builtin(each)))
      return newTarget ? this.construct(builtins, args, point) : this.call(builtins, self, args, point)
    } else if (callee instanceof Unknown) return this.#enterUnknown(callee, self, args, point, newTarget)
    else if (isArgument(callee)) return this.callersOwn?.(self, args)
    else if (callee instanceof Allocation) {
      const { code, behaviours } = callee.open()
      if (code) return analysis.functions.enter(code, self, args, point, newTarget)
      const result = analysis.cell()
      behaviours.each((behave) => result.include(behave(self, args, point, newTarget)))
      return result
    } else if (callee instanceof Builtin && typeof callee.object === 'function') {
      const model = modelOf(callee.object)
      if (model) return model(new Invocation(analysis, callee, self, args, point, newTarget)) ?? undefined
      const { unknowns } = analysis
      return this.#enterUnknown(
        isStandard(callee.object) ? unknowns.at(point) : unknowns.outside,
        self,
        args,
        point,
        newTarget,
      )
    }
  }

  #enterUnknown(unknown: Unknown, self: Values, args: Arguments, point: Point, newTarget?: Values): Values {
    const { analysis } = this
    // What the platform does with its own objects is input or output, and no state.
    const own = analysis.cell()
    self.each(
      (value) =>
        (value instanceof Builtin && (unknown.isOutside || isNamespace(value.object))) || own.add(value),
    )
    newTarget?.each((value) => value instanceof Builtin || own.add(value))
    analysis.thrown.add(unknown)
    return analysis.unknowns.give(unknown, point, own, ...allOf(args))
  }
}

const isArgument = (value?: Value): boolean => value instanceof Allocation && value.isArgument

function isCallable(value: Value): boolean {
  if (value instanceof Allocation) return value.isCallable
  return value instanceof Builtin ? typeof value.object === 'function' : typeof value === 'object'
}
