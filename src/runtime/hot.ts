interface Closable {
  close(): void
}

type Registry = Map<string, { edition: string; instance: Closable }>

/** In a dev server: stops the workers of the module's previous edition. */
export function supersede<T extends Closable>(id: string, edition: string, instance: T): T {
  // On the global object, as a reload may evaluate this module anew as well.
  const registry = ((globalThis as Record<symbol, Registry>)[Symbol.for('unfold.hot')] ??= new Map())
  const previous = registry.get(id)
  if (previous?.edition !== edition) previous?.instance.close()
  registry.set(id, { edition, instance })
  return instance
}
