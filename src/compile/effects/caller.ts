// What the caller of `st` can reach of a kernel. It may pass anything, and so functions of its own too.
import type { Analysis } from './analysis.ts'
import { callKernel, POSITIONS, type Argument } from './call.ts'
import { allocationsIn, reachableFrom } from './lasting.ts'
import { Allocation, allOf, TEXT, type Value, type Values } from './values.ts'

/** What it has and inherits, but for the constructors, which are of no use to the caller. */
function contentsOfError(error: Allocation): Value[] {
  const chain = new Set([error])
  for (const link of chain) for (const each of allocationsIn(link.slot('prototype').values)) chain.add(each)
  return [...chain].flatMap((link) =>
    link.keys.values.flatMap((key) =>
      key === 'constructor' && link !== error ? [] : link.field(key).values,
    ),
  )
}

export interface Reach {
  /** What the caller gets in any way but as a result. */
  given: Set<Value>
  returned: Set<Value>
  /** What outlives a call, but for its result. */
  lasting: Set<Value>
  /** What looks like an array's method may be a Map's, or the caller's own, which keeps what it is given. */
  offered: Set<Value>
}

export class Caller {
  readonly kernel: Values
  readonly result: Values
  readonly args: Argument[]
  readonly #handedIn: Values
  readonly #handedOut: Values
  readonly #offered: Values

  constructor(
    private readonly analysis: Analysis,
    load: () => Values,
  ) {
    this.#handedIn = analysis.cell()
    this.#handedOut = analysis.cell()
    this.#offered = analysis.cell()
    analysis.calls.callersOwn = (self, args) => {
      this.#handedOut.include(self, ...allOf(args))
      return this.#handedIn
    }
    analysis.calls.onInvoke = (objects, args) =>
      objects.each((value) => (value as Allocation).isArgument && this.#offered.include(...allOf(args)))
    ;({ kernel: this.kernel, result: this.result, args: this.args } = callKernel(analysis, load))
    for (const each of this.args[POSITIONS].allocations) if (each.kind !== 'buffer') this.#handedIn.add(each)
  }

  reach(): Reach {
    const { analysis } = this
    analysis.solve()
    // What the kernel has put in its arguments.
    const held = this.args.flatMap(({ view, allocations }) =>
      allocations.flatMap(({ all }) =>
        all.values.filter((each) => each === view || !allocations.includes(each as Allocation)),
      ),
    )
    const thrown = analysis.thrown.values.flatMap((each) =>
      each instanceof Allocation && each.kind === 'object' ? contentsOfError(each) : each,
    )
    const given = reachableFrom(analysis, [
      ...held,
      ...this.#handedOut.values,
      ...thrown,
      analysis.unknowns.outside,
    ])
    const roots = [...this.kernel.values, ...given, ...analysis.functions.classes.privateMethods]
    const offered = this.#offered.values.filter((value) => (value as Allocation).kind !== 'function')
    return {
      given,
      returned: reachableFrom(analysis, this.result.values),
      lasting: reachableFrom(analysis, roots),
      offered: reachableFrom(analysis, offered),
    }
  }

  /** The same, if the caller stores objects and functions of its own in what it shares with the kernel. */
  reachAfterStores(): Reach {
    for (const filled = new Set<Allocation>(); ;) {
      const reach = this.reach()
      const shared = allocationsIn([...reach.given, ...reach.returned]).filter(
        (each) =>
          reach.lasting.has(each) &&
          /^(object|array|view)$/.test(each.kind) &&
          !each.isArgument &&
          !filled.has(each),
      )
      if (!shared.length) return reach
      for (const each of shared) {
        filled.add(each)
        each.field(TEXT).include(this.#handedIn)
      }
    }
  }
}
