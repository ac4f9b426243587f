// Tells whether a call is like the examples, which do not ship.
import { isRun } from './samples.ts'
import { isTyped, kindOf, type Fields } from './values.ts'

/** The calls that differ from an example only in the samples of its signals. */
export interface Usual {
  /** The arguments whose samples the build varied. */
  signals: number[]
  /** By argument. */
  digests: number[]
}

const number = /* @__PURE__ */ new Float64Array(1)
const halves = /* @__PURE__ */ new Int32Array(number.buffer)
let high = 0
let low = 0

/** Each step can be undone, so no word is swamped by another, as it would be in a sum. */
function mix(word: number): void {
  high = Math.imul(high ^ word, 0x9e3779b1)
  high ^= high >>> 15
  low = Math.imul(low + high, 0x85ebca6b)
  low ^= low >>> 13
}

function addText(text: string): void {
  mix(text.length)
  for (let i = 0; i < text.length; i++) mix(text.charCodeAt(i))
}

function add(value: unknown, isSignal: boolean): void {
  if (typeof value === 'number') {
    number[0] = value
    mix(halves[0])
    mix(halves[1])
  } else if (typeof value !== 'object' || value === null) {
    addText(`${typeof value} ${value}`)
  } else if (isTyped(value) || Array.isArray(value)) {
    mix(isTyped(value) ? kindOf(value) : -1)
    mix(value.length)
    if (isSignal && isRun(value)) return
    for (let i = 0; i < value.length; i++) add(value[i], isSignal)
  } else {
    for (const key of Object.keys(value)) {
      addText(key)
      add((value as Fields)[key], isSignal)
    }
    mix(-2)
  }
}

/** 53 bits that depend on all in a value, but for a signal's samples. */
function digestOf(value: unknown, isSignal: boolean): number {
  high = low = 1
  add(value, isSignal)
  return (high >>> 0) * 2 ** 21 + (low >>> 11)
}

export function usualOf(example: unknown[], signals: number[]): Usual {
  return { signals, digests: example.map((value, i) => digestOf(value, signals.includes(i))) }
}

/** `checked` are the stream's constants, once its first call has been asked about. */
export function isUsual(
  { signals, digests }: Usual,
  args: unknown[],
  checked: [number, unknown][] = [],
): boolean {
  return (
    args.length === digests.length &&
    args.every(
      (value, i) => checked.some(([at]) => at === i) || digestOf(value, signals.includes(i)) === digests[i],
    )
  )
}
