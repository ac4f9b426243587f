// A compiled nest reads a field once, and writes it once. Only a plain property cannot tell.
import { Object } from './globals.ts'

/** Undefined for a getter. */
export function field(owner: object, key: PropertyKey): unknown {
  for (let holder = owner; holder; holder = Object.getPrototypeOf(holder) as object) {
    const property = Object.getOwnPropertyDescriptor(holder, key)
    if (property) return property.value
  }
}

export const isWritable = (owner: object, key: PropertyKey): boolean =>
  !!Object.getOwnPropertyDescriptor(owner, key)?.writable
