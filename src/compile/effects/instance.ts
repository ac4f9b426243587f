// What a call can do to a loaded instance. How the module made its objects plays no part, so its helpers blur nothing.
import type * as ES from 'estree'
import { closureOf, siteOf, privateFields } from '../../runtime/state/hooks.ts'
import { ELEMENT, fingerprintOf, groupOfConstant, type Loaded } from '../../runtime/state/groups.ts'
import { span, type Module, type Span } from '../ast.ts'
import type { Codes } from '../state/codes.ts'
import type { Proofs } from '../state/index.ts'
import { Analysis } from './analysis.ts'
import { MEMBER_NAMES } from './builtins/index.ts'
import { callKernel, POSITIONS } from './call.ts'
import type { Checks } from './checks.ts'
import { isIndex } from './keys.ts'
import { allocationsIn, reachableFrom } from './lasting.ts'
import { LoadedHeap } from './loaded.ts'
import { isPrivate, Allocation, Unknown, type Key, type Value, type Values } from './values.ts'

/** An instance whose state is visible, before its first call. */
export interface Instance {
  kernel: object
  objects: Map<object, Loaded>
  /** The positions of the `constant()` arguments. */
  constants: number[]
  /** The keys beside their indices that its arrays have. */
  names: string[]
  /** The names of the globals that loading has set. */
  planted: string[]
  /** The objects that another instance on the same thread has too. */
  shared: object[]
  /** The prototypes of the classes with private members that loading has defined. */
  branding: object[]
}

/** A few seconds, and well within the memory of the sandbox. */
const MOST_STEPS = 5e6

const inherits = (object: Allocation, prototypes: Value[], seen = new Set<Value>()): boolean =>
  object.slot('prototype').values.some((each) => {
    if (prototypes.includes(each)) return true
    if (seen.has(each)) return false
    seen.add(each)
    return allocationsIn([each]).some((link) => inherits(link, prototypes, seen))
  })

/**
 * A snapshot finds an object's private fields, and what a built-in class keeps in it, by its prototype. It finds
 * none on a function or a proxy.
 */
function findDisguised(analysis: Analysis, lasting: Allocation[], { objects, branding }: Instance): void {
  const { classes } = analysis.functions
  const isLasting = new Set(lasting)
  const unseen = (node?: ES.Node): void =>
    analysis.leak('the private fields of an object of another class', node)
  for (const [node, instances] of classes.branded) {
    const prototypes = allocationsIn(analysis.functions.objectsOf(node).values).flatMap(
      (each) => each.field('prototype').values,
    )
    const isDisguised = (each: Value): boolean =>
      each instanceof Allocation
        ? isLasting.has(each) && (each.kind === 'function' || !inherits(each, prototypes))
        : each instanceof Unknown
    if (instances.values.some(isDisguised)) unseen(node)
  }
  for (const prototype of branding) {
    const [, , has] = privateFields.get(prototype)!
    for (const object of objects.keys())
      if (has(object) && (closureOf(object) || !Object.prototype.isPrototypeOf.call(prototype, object)))
        unseen()
  }
  for (const each of lasting) {
    const hasMore = !/^(object|function|array|view)$/.test(each.kind) || each.keys.values.some(isPrivate)
    if (each.redefinition)
      analysis.leak("an array's element or a function's name that is redefined", each.redefinition)
    if (each.isReparented && hasMore) analysis.leak('an object that gets another prototype')
  }
  for (const method of classes.privateMethods)
    if (method.writers.size) analysis.leak('a property of a private method', method.code)
}

const isName = (key: Key): key is string =>
  typeof key === 'string' && key !== ELEMENT && key !== 'length' && !isPrivate(key)

/** The arrays that a result may be or hold, and to which a call may give properties. */
function listsIn(result: Values): Allocation[] {
  const found = new Set(allocationsIn(result.values))
  for (const { all } of found) for (const each of allocationsIn(all.values)) found.add(each)
  return [...found].filter(({ isList, isArgument }) => isList && !isArgument)
}

function checksFor(analysis: Analysis, lasting: Set<Allocation>): Checks {
  const stores = analysis.keyedStores.filter(
    ({ target, key, isText }) => lasting.has(target) && (isText || !isIndex(analysis.module, key)),
  )
  const indices = new Set(stores.filter(({ target }) => target.kind === 'array').map(({ key }) => key))
  const names = new Set(stores.map(({ key }) => key).filter((key) => !indices.has(key)))
  const spans = (nodes: Iterable<ES.Node>): Span[] => [...nodes].map(span)
  return {
    indices: spans(indices),
    names: spans(names),
    own: [...analysis.checkedKeys].map(({ object, property }) => [span(object), span(property)]),
  }
}

/** `attached` are the properties of the arrays in a result. It throws `Unproved` if a call may keep state out of sight. */
export function proveFromInstance(
  module: Module,
  codes: Codes,
  instance: Instance,
): Proofs & { attached: string[] } {
  const { objects, planted, constants } = instance
  const isPlanted = (key: string, value: unknown): boolean =>
    planted.includes(key) ||
    siteOf(value as object) > 0 ||
    (objects.has(value as object) && !closureOf(value as object))
  const analysis = new Analysis(module, MOST_STEPS, isPlanted)
  const heap = new LoadedHeap(analysis, objects, codes)
  const { args, result } = callKernel(analysis, () => heap.valueOf(instance.kernel))
  analysis.solve()

  const argumentAt = (position: number): Allocation[] => args[Math.min(position, POSITIONS)].allocations
  const roots = [...heap.allocations.keys(), ...constants.flatMap(argumentAt), ...heap.kept.values]
  const lasting = allocationsIn(reachableFrom(analysis, roots, true))
  // Loading a snapshot fills a view that a call has made, so it must not be one of a constant table.
  const isMade = (each: Allocation): boolean => !heap.allocations.has(each) && !each.isArgument
  for (const view of lasting)
    if (view.kind === 'view' && isMade(view)) analysis.properties.changeBytes(view, analysis.entry)
  analysis.solve()
  findDisguised(analysis, lasting, instance)
  for (const { node } of analysis.functions.async)
    analysis.leak('an async function, which goes on after the call', node)

  const changed = new Set(heap.changed)
  for (const [{ writers }, group] of heap.allocations) if (writers.size) changed.add(group)
  for (const position of constants)
    if (argumentAt(position).some(({ writers }) => writers.size)) changed.add(groupOfConstant(position))
  if (instance.shared.some((object) => changed.has(objects.get(object)!.group)))
    analysis.leak('an object that every instance on a thread shares')
  const lists = lasting.filter(({ isList }) => isList)
  const names = lists.flatMap((list) =>
    [...list.names].filter((name) => list.keys.values.includes(name) || !MEMBER_NAMES.has(name)),
  )
  const read = new Set([...heap.read, ...constants.map(groupOfConstant)])
  return {
    proof: {
      read: [...read],
      changed: [...changed],
      fingerprint: fingerprintOf(objects, read),
      names: [...new Set([...instance.names, ...names])].filter(
        (name) => name !== ELEMENT && !isPrivate(name) && !/^(Symbol\(|length$)/.test(name),
      ),
      isOpen: lists.some(({ hasAnyKeys }) => hasAnyKeys),
      isOrdered: lists.some(({ isEnumerated }) => isEnumerated),
      redefines: lasting.some(({ isRedefined }) => isRedefined),
      looksAtBuffers: lasting.some(
        (each) => each.isShown && (each.writers.size > 0 || !heap.allocations.has(each)),
      ),
    },
    attached: [...new Set(listsIn(result).flatMap(({ keys }) => keys.values.filter(isName)))],
    checks: checksFor(analysis, new Set(lasting)),
  }
}
