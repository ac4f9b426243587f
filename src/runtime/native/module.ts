import { isNative } from './builtins.ts'
import { IN_PLACE_OPERANDS, OPERANDS, type IN_PLACE } from './contract.ts'
import { Math, Object, Uint8Array, WebAssembly } from './globals.ts'
import type { Memory } from './memory.ts'

const LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'

/** Takes an instance's address. Returns 0, or why the run was handed back. */
export type Entry = (instance: number) => number

/** An audio worklet has no `atob`. */
function decode(base64: string): Uint8Array<ArrayBuffer> {
  const sextets = new Uint8Array(128)
  for (let i = 0; i < LETTERS.length; i++) sextets[LETTERS.charCodeAt(i)] = i
  const bytes = new Uint8Array(0.75 * base64.replace(/=/g, '').length)
  for (let i = 0; i < bytes.length; i++) {
    const at = Math.floor((4 * i) / 3)
    bytes[i] =
      ((sextets[base64.charCodeAt(at)] << 6) | sextets[base64.charCodeAt(at + 1)]) >> (4 - 2 * (i % 3))
  }
  return bytes
}

/** The engine's own function is imported as it is, as a call through another costs as much again. */
function mathFunction(name: string): unknown {
  if (isNative(Math[name as 'pow'], name)) return Math[name as 'pow']
  // A page has replaced it. Code that calls it does not run until it is back, but `**` is not concerned.
  return name === 'pow'
    ? (a: number, b: number) => a ** b
    : (...args: [number]) => Math[name as 'sin'](...args)
}

const FIRST = OPERANDS / 8

/** Each has a loop of its own, in which the engine calls its routine directly. */
const RUNS: Record<string, (all: Float64Array, end: number) => void> = {
  sin(all, end) {
    for (let i = FIRST; i < end; i++) all[i] = Math.sin(all[i])
  },
  cos(all, end) {
    for (let i = FIRST; i < end; i++) all[i] = Math.cos(all[i])
  },
  exp(all, end) {
    for (let i = FIRST; i < end; i++) all[i] = Math.exp(all[i])
  },
  log(all, end) {
    for (let i = FIRST; i < end; i++) all[i] = Math.log(all[i])
  },
  log10(all, end) {
    for (let i = FIRST; i < end; i++) all[i] = Math.log10(all[i])
  },
  log2(all, end) {
    for (let i = FIRST; i < end; i++) all[i] = Math.log2(all[i])
  },
  tanh(all, end) {
    for (let i = FIRST; i < end; i++) all[i] = Math.tanh(all[i])
  },
  atan2(all, end) {
    for (let i = FIRST; i < end; i++) all[i] = Math.atan2(all[i], all[i + end - FIRST])
  },
}

const AT = IN_PLACE_OPERANDS / 8

const SINGLES: Record<(typeof IN_PLACE)[number], (memory: Memory) => () => void> = {
  tanh: (memory) => () => void (memory.doubles[AT] = Math.tanh(memory.doubles[AT])),
  sinh: (memory) => () => void (memory.doubles[AT] = Math.sinh(memory.doubles[AT])),
  cosh: (memory) => () => void (memory.doubles[AT] = Math.cosh(memory.doubles[AT])),
  log10: (memory) => () => void (memory.doubles[AT] = Math.log10(memory.doubles[AT])),
  log2: (memory) => () => void (memory.doubles[AT] = Math.log2(memory.doubles[AT])),
  log1p: (memory) => () => void (memory.doubles[AT] = Math.log1p(memory.doubles[AT])),
  expm1: (memory) => () => void (memory.doubles[AT] = Math.expm1(memory.doubles[AT])),
  cbrt: (memory) => () => void (memory.doubles[AT] = Math.cbrt(memory.doubles[AT])),
  rem: (memory) => () => void (memory.doubles[AT] %= memory.doubles[AT + 1]),
}

function importOf(name: string, memory: Memory): unknown {
  if (name === 'memory') return memory.memory
  if (name in SINGLES) return SINGLES[name as 'rem'](memory)
  const run = RUNS[name.replace('each ', '')]
  return name.startsWith('each ') ? (count: number) => run(memory.doubles, FIRST + count) : mathFunction(name)
}

export function instantiate(base64: string, memory: Memory): Entry {
  const module = new WebAssembly.Module(decode(base64))
  const names = WebAssembly.Module.imports(module).map(({ name }) => name)
  const imports = Object.fromEntries(names.map((name) => [name, importOf(name, memory)]))
  const { exports } = new WebAssembly.Instance(module, { '': imports as WebAssembly.ModuleImports })
  return Object.values(exports)[0] as Entry
}
