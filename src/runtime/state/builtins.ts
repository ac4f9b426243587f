// The engine's own objects. They are the same in every lane, so a state only refers to them.
import { KINDS } from '../values/values.ts'

/** Ids are made from names, as threads may differ in which built-ins they have. */
export const builtinIds = /* @__PURE__ */ new Map<unknown, number>()
export const builtins = /* @__PURE__ */ new Map<number, unknown>()

const ALWAYS = 'Object Function Array Symbol Map Set Date RegExp Error Promise ArrayBuffer DataView'

/** 52 bits of two multiplicative hashes. */
export function hashOf(text: string): number {
  let [high, low] = [1, 2]
  for (let i = 0; i < text.length; i++) {
    high = Math.imul(high ^ text.charCodeAt(i) ^ (low >>> 15), 0x9e3779b1)
    low = Math.imul(low ^ text.charCodeAt(i) ^ (high >>> 13), 0x5bd1e995)
  }
  return (high >>> 6) * 2 ** 26 + (low >>> 6)
}

function add(value: unknown, name: string, depth: number): void {
  if (!value || builtinIds.has(value)) return
  const id = hashOf(name)
  builtinIds.set(value, -1 - id)
  builtins.set(-1 - id, value)
  if (!depth || value === globalThis) return
  for (const [key, { value: member }] of Object.entries(Object.getOwnPropertyDescriptors(value))) {
    if (key === 'prototype') add(member, name + key, 1)
    else if (/^(function|symbol)/.test(typeof member)) add(member, name + key, 0)
  }
}

/** Learns the usual built-ins, and the globals that a kernel names. */
export function learnBuiltins(names: string[]): void {
  for (const name of [...ALWAYS.split(' '), ...KINDS, ...names]) add(Reflect.get(globalThis, name), name, 1)
  add(Object.getPrototypeOf(Int8Array), 'TypedArray', 1)
}
