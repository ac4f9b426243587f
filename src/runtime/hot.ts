// Only a dev server's modules import this.
import { weakly, type Weak } from './weak.ts'

/** Stops an instance's workers but not its streams, as the module that is taken for replaced may still be in use. */
const STOP_WORKERS = /* @__PURE__ */ Symbol.for('unfold.stopWorkers')

interface Instance {
  close(): void
  create(...args: never[]): Instance
  [STOP_WORKERS]?(): void
}

const isInstance = (value: unknown): value is Instance => typeof value === 'function' && STOP_WORKERS in value

/** What one evaluation of a module has made. It keeps no instance from being collected. */
interface Evaluation {
  edition: unknown
  made: Set<Weak<Instance>>
}

/** On the global object, as a reload may evaluate this module anew as well. */
const registry = (): Map<string, Evaluation> =>
  ((globalThis as Record<symbol, Map<string, Evaluation>>)[Symbol.for('unfold.hot')] ??= new Map())

/** Begins a module's next evaluation. Returns the instances of the one before. */
function turnOver(id: string, edition: unknown): Instance[] {
  const before = registry().get(id)?.made ?? []
  registry().set(id, { edition, made: new Set() })
  return [...before].flatMap((each) => each.deref() ?? [])
}

/** Records an instance, and all that are created from it. */
function track<T extends Instance>(made: Evaluation['made'], instance: T): T {
  for (const each of made) if (!each.deref()) made.delete(each)
  made.add(weakly(instance))
  const { create } = instance
  instance.create = (...args) => track(made, create(...args))
  return instance
}

/** For a generated module: stops the workers of its previous evaluation. */
export function supersede<T extends Instance>(id: string, edition: string, instance: T): T {
  const isEdited = registry().get(id)?.edition !== edition
  for (const old of turnOver(id, edition)) {
    if (isEdited) old.close()
    else old[STOP_WORKERS]?.()
  }
  return track(registry().get(id)!.made, instance)
}

/** The same for a user's module, which passes whatever a `create()` gives it while it loads. */
export function own<T>(id: string, edition: unknown, value: T): T {
  if (registry().get(id)?.edition !== edition) for (const old of turnOver(id, edition)) old[STOP_WORKERS]?.()
  if (isInstance(value)) track(registry().get(id)!.made, value)
  return value
}
