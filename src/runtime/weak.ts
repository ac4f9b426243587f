// Some runtimes, such as workerd, do not show garbage collection. What these refer to then simply stays.

export interface Weak<T> {
  deref(): T | undefined
}

export const weakly = <T extends object>(target: T): Weak<T> =>
  typeof WeakRef === 'function' ? new WeakRef(target) : { deref: () => target }

/** Closes what an object held, once that is collected. */
export const closer = /* @__PURE__ */ (() =>
  typeof FinalizationRegistry === 'function'
    ? new FinalizationRegistry<{ close(): void }>((held) => held.close())
    : undefined)()
