// A compiled nest reads a field once, and writes it once. Only a plain property cannot tell.
import { Object } from './globals.ts'
import { proxies } from './proxies.ts'

/** Undefined for a getter, and behind one of the kernel's proxies. */
export function field(owner: object, key: PropertyKey): unknown {
  for (let holder = owner; holder && !proxies.has(holder); holder = Object.getPrototypeOf(holder) as object) {
    const property = Object.getOwnPropertyDescriptor(holder, key)
    // Read from the owner, which may be a proxy that the caller has passed in.
    if (property) return property.get ? undefined : owner[key as never]
  }
}

export const isWritable = (owner: object, key: PropertyKey): boolean =>
  !!Object.getOwnPropertyDescriptor(owner, key)?.writable

/** Whether a store to a field of the first leaves that of the second as it is. */
export const areApart = (written: object, other: object): boolean =>
  written !== other && !Object.prototype.isPrototypeOf.call(written, other)
