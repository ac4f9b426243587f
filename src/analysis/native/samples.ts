// The running instance that the compiler reads its shapes from.
import type * as ES from 'estree'
import { isFunction, span, walk } from '../../compile/ast.ts'
import type { Insertion } from '../../compile/edits.ts'
import { factoryOf } from '../../compile/kernel-ast.ts'
import { before, PART_SITE, recordOf } from '../../compile/native/entry.ts'
import type { Subject } from '../../compile/native/evaluate/index.ts'
import type { Samples } from '../../compile/native/heap/heap.ts'
import type { Part } from '../../compile/native/source.ts'
import { NO_NEEDS } from '../../compile/state/expose.ts'
import { builtinIds, learnBuiltins } from '../../runtime/state/builtins.ts'
import { close, closureOf, SITE_STEP } from '../../runtime/state/hooks.ts'
import { NO_KEYS } from '../../runtime/state/keys.ts'
import { isObject, membersOf } from '../../runtime/state/members.ts'
import { clone, measure } from '../../runtime/values/values.ts'
import { WATCH, type Runs } from './runs.ts'
import type { Work } from './work.ts'

/** Further objects count as made by calls, which only costs speed. */
const MOST_OBJECTS = 2 ** 16
/** In nodes of the source that were run. */
const ENOUGH_WORK = 6e6
/** The first two may set the kernel up. */
const FEWEST_FRAMES = 4

export interface Sampled {
  samples: Samples
  subject: Subject
}

/** All that the roots lead to, with the lengths of the arrays. */
function objectsIn(roots: unknown[], found = new Map<object, number>()): Map<object, number> {
  const add = (value: unknown): unknown =>
    isObject(value) &&
    !builtinIds.has(value) &&
    !found.has(value) &&
    found.size < MOST_OBJECTS &&
    found.set(value, 0)
  learnBuiltins([])
  roots.forEach(add)
  const closures = []
  for (const object of found.keys()) {
    if (Array.isArray(object) || ArrayBuffer.isView(object)) found.set(object, (object as []).length)
    membersOf(object, NO_KEYS)?.forEach(add)
    closures.push(closureOf(object))
  }
  for (const each of closures) if (each) found.set(each, 0)
  return found
}

/** The defaults of parameters that are objects. They show what a caller may pass where the examples pass nothing. */
function defaultsOf({ source: { module } }: Runs): ES.Node[] {
  const found: ES.Node[] = []
  walk(factoryOf(module).body, (node, parent) => {
    const isDefault = node.type === 'AssignmentPattern' && isFunction(parent)
    if (isDefault && node.right.type !== 'Literal' && !isFunction(node.right)) found.push(node.right)
  })
  return found
}

function asArgument(value: unknown): unknown {
  try {
    return measure(value) && clone(value)
  } catch {
    return undefined
  }
}

/** The first run, which also counts the work. */
export async function sampleWhole(runs: Runs, work: Work): Promise<Sampled> {
  const { source } = runs
  const defaults = new Map<number, unknown>()
  const watcher = Object.assign(work, {
    take: (at: number, value: unknown) => (defaults.set(at, value), value),
  })
  const taking = defaultsOf(runs).map((node): Insertion => ({
    around: span(node),
    before: `${WATCH}.take(${span(node)[0]}, `,
    after: ')',
  }))
  let root!: object
  let loaded!: Samples['loaded']
  await runs.run(
    { ...NO_NEEDS, insertions: [...work.insertions, ...source.codes.marks, ...taking] },
    {
      showsAll: true,
      watcher,
      onLoaded(kernel) {
        loaded = objectsIn([(root = kernel)])
        work.reset()
      },
      onFrame(frame) {
        if (frame === 1) work.reset()
        return frame >= FEWEST_FRAMES && work.total > ENOUGH_WORK
      },
    },
  )
  const calls = Array.from({ length: runs.frames }, (_, frame) => runs.argumentsAt(frame))
  const kernel = source.sites[(closureOf(root)?.site ?? 0) / SITE_STEP - 1]?.node
  if (isFunction(kernel) && calls.length && !source.countsArguments(kernel)) {
    const defaultAt = (parameter: ES.Node): unknown =>
      parameter.type === 'AssignmentPattern' ? asArgument(defaults.get(span(parameter.right)[0])) : undefined
    calls.push(kernel.params.map((parameter, i) => calls[0][i] ?? defaultAt(parameter)))
  }
  const given = new Set(objectsIn(calls).keys())
  return { samples: { loaded, given, hasFixedSizes: !source.namesRate }, subject: { root, calls } }
}

/** What each part was given as it was last entered. */
export async function sampleParts(runs: Runs, parts: Part[]): Promise<(Sampled | undefined)[]> {
  const { source } = runs
  const records: unknown[][] = []
  const taking = parts.map((part, i) =>
    before(source.module, part, `try { ${WATCH}[${i}] = ${recordOf(part)} } catch {}`),
  )
  let loaded!: Samples['loaded']
  await runs.run(
    { sites: [...source.sites.keys()], scopes: [], insertions: [...taking, ...source.codes.marks] },
    { showsAll: true, watcher: records, onLoaded: (kernel) => (loaded = objectsIn([kernel])) },
  )
  return parts.map((part, i) => {
    const root = close({}, PART_SITE, '', () => records[i])
    const samples = {
      loaded: loaded.set(root, 0),
      given: new Set<object>(),
      hasFixedSizes: !source.namesRate,
    }
    return records[i] && { samples, subject: { root, calls: [[]], part } }
  })
}
