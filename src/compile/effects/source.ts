// What the source alone proves. It follows the module as it loads too, so it holds wherever the kernel runs.
import type { Variable } from 'eslint-scope'
import type { ProgramText } from '../../runtime/program.ts'
import { ELEMENT } from '../../runtime/state/groups.ts'
import { isFunction, type Module } from '../ast.ts'
import { factoryOf } from '../kernel-ast.ts'
import { Analysis } from './analysis.ts'
import { MEMBER_NAMES } from './builtins/index.ts'
import { callKernel, POSITIONS } from './call.ts'
import { Unproved } from './cell.ts'
import { allocationsIn, framesOfCall, reachableFrom } from './lasting.ts'
import { Allocation, allOf, Builtin, Unknown, type Value, type Values } from './values.ts'

export interface SourceProofs extends Pick<ProgramText, 'pooled' | 'freshOutput' | 'borrowed'> {
  /** The module's variables that hold a typed array which nothing changes once it has loaded. */
  tables: string[]
  /** The names under which the kernel may put an object on an array, or find one there. Absent if it may use any. */
  attached?: string[]
  /** No plain array or object that it keeps can also be the caller's. */
  sharesNoContainer: boolean
}

const NOTHING_PROVED: SourceProofs = {
  pooled: false,
  freshOutput: false,
  borrowed: [],
  tables: [],
  sharesNoContainer: false,
}

/** A fraction of a second. What it would prove only saves copies. */
const MOST_STEPS = 6e5

/** A store to an element changes the buffer, and not the view. */
const hasProperties = (view: Allocation): boolean => view.writers.size > 0

const memoryOf = (view: Allocation): Value[] => [view, ...view.slot('buffer').values]

/** Whether an array that is filled anew may still show what a call did to it. The runtime looks for keys such as `null`. */
const keepsMarks = (analysis: Analysis, view: Allocation): boolean => {
  const { isShown, writers } = analysis.bufferOf(view)
  return hasProperties(view) || (writers.size > 0 && (isShown || analysis.hasLongKeys))
}

/** A typed array on a buffer of its own, with no property. */
const isPlainView = (analysis: Analysis, view: Value): view is Allocation =>
  view instanceof Allocation &&
  view.kind === 'view' &&
  !hasProperties(view) &&
  view.slot('buffer').values.every((buffer) => buffer === analysis.bufferOf(view)) &&
  view.slot('prototype').values.every((each) => each instanceof Builtin && each.object !== Buffer.prototype)

function attachedIn({ allocations }: Analysis): string[] | undefined {
  const holdsObjects = ({ values }: Values): boolean => values.some((value) => typeof value === 'object')
  const lists = allocations.filter(({ isList }) => isList)
  if (lists.some(({ unnamed }) => holdsObjects(unnamed))) return
  const names = lists.flatMap((list) => [
    ...list.keys.values.filter((key) => key !== ELEMENT && holdsObjects(list.field(key))),
    ...(list.isArgument ? [...list.names].filter((name) => name !== ELEMENT && !MEMBER_NAMES.has(name)) : []),
  ])
  return names.some((name) => `${name as string}`.startsWith('Symbol('))
    ? undefined
    : ([...new Set(names)] as string[])
}

function prove(module: Module): SourceProofs {
  const analysis = new Analysis(module, MOST_STEPS)
  const factory = factoryOf(module)
  const loading = { node: factory, frame: analysis.functions.frameOf(factory.body) }
  const data = analysis.allocate('array', Array.prototype)
  data.field(ELEMENT).include(analysis.text)
  const load = (): Values =>
    analysis.functions.enter(factory, analysis.none, { fixed: [analysis.cell(data)] }, loading)!
  // `st` takes any argument, and so a function of the caller's too.
  const handedOut = analysis.cell()
  analysis.calls.onMissing = (values, args) =>
    values.some((value) => (value as Allocation).isArgument) && handedOut.include(...allOf(args))
  // What looks like an array's method may be a Map's, or the caller's own, which keeps what it is given.
  const offered = analysis.cell()
  analysis.calls.onInvoke = (objects, args) =>
    objects.each((value) => (value as Allocation).isArgument && offered.include(...allOf(args)))
  const { kernel, result, args } = callKernel(analysis, load)
  analysis.solve()

  const frames = framesOfCall(analysis)
  // What the kernel has put in its arguments.
  const held = args.flatMap(({ view, allocations }) =>
    allocations.flatMap(({ all }) =>
      all.values.filter((each) => each === view || !allocations.includes(each as Allocation)),
    ),
  )
  // The methods of an error's class are of no use to the caller.
  const thrown = analysis.thrown.values.flatMap((each) =>
    each instanceof Allocation && each.kind === 'object' ? each.all.values : each,
  )
  const given = reachableFrom(analysis, [...held, ...handedOut.values, ...thrown, analysis.unknowns.outside])
  const returned = reachableFrom(analysis, result.values)
  const lasting = reachableFrom(analysis, [
    ...kernel.values,
    ...given,
    ...analysis.functions.classes.privateMethods,
  ])
  const seen = allocationsIn([...given, ...returned])
  const runsLater =
    allocationsIn(lasting).some(({ isGenerator }) => isGenerator) ||
    analysis.functions.async.some((frame) => frames.has(frame))
  const isUnknown = !kernel.values.every((each) => each instanceof Allocation)
  // Not every form of the kernel has the checks of keys.
  if (analysis.checkedKeys.size || runsLater || isUnknown || seen.some(({ kind }) => kind === 'function'))
    return NOTHING_PROVED

  const mayBeKept = reachableFrom(
    analysis,
    offered.values.filter((value) => (value as Allocation).kind !== 'function'),
  )
  const isChanged = (value: Value): boolean =>
    given.has(value) ||
    mayBeKept.has(value) ||
    returned.has(value) ||
    [...(value as Allocation).writers].some((frame) => frames.has(frame))
  const count = Math.max(
    ...allocationsIn(kernel.values).map(({ code }) => (isFunction(code) ? code.params.length : 0)),
  )
  const isFresh = (value: Value): boolean =>
    value instanceof Allocation && value.kind === 'view'
      ? isPlainView(analysis, value) &&
        !value.isArgument &&
        !memoryOf(value).some((each) => lasting.has(each))
      : !(value instanceof Unknown || value instanceof Builtin)
  const isTable = (value: Value): boolean => isPlainView(analysis, value) && !memoryOf(value).some(isChanged)
  const holdsTable = (variable: Variable): boolean => {
    const { values } = analysis.variable(variable)
    return !!module.valueOf(variable) && values.length > 0 && values.every(isTable)
  }
  const isKeptContainer = (value: Value): boolean =>
    value instanceof Allocation
      ? !/^(view|buffer)$/.test(value.kind) && lasting.has(value)
      : value instanceof Unknown && returned.has(value)
  const callers = [...args.flatMap(({ allocations }) => allocations), ...given, ...returned]
  const { variables } = module.scopes.acquire(factory, true)!
  return {
    pooled: !args.some(({ allocations }) =>
      allocations.some((each) => each.kind === 'buffer' && (each.isShown || lasting.has(each))),
    ),
    freshOutput: result.values.every(isFresh),
    borrowed: [...args.keys()].slice(0, Math.min(count, POSITIONS)).filter((position) => {
      const { view } = args[position]
      const isKept =
        view.isStoredInView || memoryOf(view).some((each) => lasting.has(each) || returned.has(each))
      return !isKept && !keepsMarks(analysis, view)
    }),
    tables: variables.filter(holdsTable).map(({ name }) => name),
    attached: attachedIn(analysis),
    sharesNoContainer: !callers.some(isKeptContainer),
  }
}

const proved = new WeakMap<Module, SourceProofs>()

export function proveFromSource(module: Module): SourceProofs {
  try {
    if (!proved.has(module)) proved.set(module, prove(module))
  } catch (error) {
    // The stack may be too small for a deeply nested source.
    if (!(error instanceof Unproved || error instanceof RangeError)) throw error
    proved.set(module, NOTHING_PROVED)
  }
  return proved.get(module)!
}
