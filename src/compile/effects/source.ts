// What the source alone proves. It follows the module as it loads too, so it holds wherever the kernel runs.
import type { Variable } from 'eslint-scope'
import type { ProgramText } from '../../runtime/program.ts'
import { ELEMENT } from '../../runtime/state/groups.ts'
import { isFunction, type Module } from '../ast.ts'
import { factoryOf } from '../kernel-ast.ts'
import { Analysis } from './analysis.ts'
import { MEMBER_NAMES } from './builtins/index.ts'
import { POSITIONS } from './call.ts'
import { Caller, type Reach } from './caller.ts'
import { Unproved } from './cell.ts'
import { hasLongKeys } from './keys.ts'
import { allocationsIn, framesOfCall } from './lasting.ts'
import { Allocation, Builtin, Unknown, type Value, type Values } from './values.ts'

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
  return hasProperties(view) || (writers.size > 0 && (isShown || hasLongKeys(analysis.module)))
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
  const buffers = allocations.filter(({ kind }) => kind === 'buffer')
  if (lists.some(({ unnamed }) => holdsObjects(unnamed)) || buffers.some(({ all }) => holdsObjects(all)))
    return
  const names = lists.flatMap((list) => [
    ...list.keys.values.filter((key) => key !== ELEMENT && holdsObjects(list.field(key))),
    ...(list.isArgument ? [...list.names].filter((name) => name !== ELEMENT && !MEMBER_NAMES.has(name)) : []),
  ])
  return names.some((name) => `${name as string}`.startsWith('Symbol('))
    ? undefined
    : ([...new Set(names)] as string[])
}

/** Whether code may run that the analysis has not followed. */
function hasLooseEnds(analysis: Analysis, { given, returned, lasting }: Reach): boolean {
  const frames = framesOfCall(analysis)
  return (
    // Not every form of the kernel has the checks of keys.
    analysis.checkedKeys.size > 0 ||
    allocationsIn(lasting).some(({ isGenerator }) => isGenerator) ||
    analysis.functions.async.some((frame) => frames.has(frame)) ||
    allocationsIn([...given, ...returned]).some(({ kind }) => kind === 'function')
  )
}

function findTables(analysis: Analysis, caller: Caller): string[] {
  const { module } = analysis
  const reach = caller.reachAfterStores()
  if (hasLooseEnds(analysis, reach)) return []
  const frames = framesOfCall(analysis)
  const isChanged = (value: Value): boolean =>
    [reach.given, reach.offered, reach.returned].some((values) => values.has(value)) ||
    [...(value as Allocation).writers].some((frame) => frames.has(frame))
  const isTable = (value: Value): boolean => isPlainView(analysis, value) && !memoryOf(value).some(isChanged)
  const holdsTable = (variable: Variable): boolean => {
    const { values } = analysis.variable(variable)
    return !!module.valueOf(variable) && values.length > 0 && values.every(isTable)
  }
  const { variables } = module.scopes.acquire(factoryOf(module), true)!
  return variables.filter(holdsTable).map(({ name }) => name)
}

function prove(module: Module): SourceProofs {
  const analysis = new Analysis(module, MOST_STEPS)
  const factory = factoryOf(module)
  const loading = { node: factory, frame: analysis.functions.frameOf(factory.body) }
  const data = analysis.allocate('array', Array.prototype)
  data.field(ELEMENT).include(analysis.text)
  const load = (): Values =>
    analysis.functions.enter(factory, analysis.none, { fixed: [analysis.cell(data)] }, loading)!
  const caller = new Caller(analysis, load)
  const { kernel, result, args } = caller
  const reach = caller.reach()
  const { given, returned, lasting } = reach
  if (hasLooseEnds(analysis, reach) || !kernel.values.every((each) => each instanceof Allocation))
    return NOTHING_PROVED

  const count = Math.max(
    ...allocationsIn(kernel.values).map(({ code }) => (isFunction(code) ? code.params.length : 0)),
  )
  const isFresh = (value: Value): boolean =>
    value instanceof Allocation && value.kind === 'view'
      ? isPlainView(analysis, value) &&
        !value.isArgument &&
        !memoryOf(value).some((each) => lasting.has(each))
      : !(value instanceof Unknown || value instanceof Builtin)
  const isKeptContainer = (value: Value): boolean =>
    value instanceof Allocation
      ? !/^(view|buffer)$/.test(value.kind) && lasting.has(value)
      : value instanceof Unknown && returned.has(value)
  const callers = [...args.flatMap(({ allocations }) => allocations), ...given, ...returned]
  const proofs = {
    pooled: !args.some(({ allocations }) =>
      allocations.some((each) => each.kind === 'buffer' && (each.isShown || lasting.has(each))),
    ),
    freshOutput: result.values.every(isFresh),
    borrowed: [...args.keys()].slice(0, Math.min(count, POSITIONS)).filter((position) => {
      const { view } = args[position]
      const isKept = memoryOf(view).some((each) => lasting.has(each) || returned.has(each))
      return !isKept && !keepsMarks(analysis, view)
    }),
    attached: attachedIn(analysis),
    sharesNoContainer: !callers.some(isKeptContainer),
  }
  // Last, as it adds to the analysis.
  return { ...proofs, tables: findTables(analysis, caller) }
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
