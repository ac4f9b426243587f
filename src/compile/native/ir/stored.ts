import { apply, number, type Term } from './nodes.ts'
import type { Element } from './operations.ts'

const signed = (value: Term, bits: number): Term =>
  apply('shr', apply('shl', value, number(32 - bits)), number(32 - bits))

const STORED: Record<Element, (value: Term) => Term> = {
  Handle: (value) => value,
  Float64: (value) => value,
  Float32: (value) => apply('fround', value),
  Int8: (value) => signed(value, 8),
  Int16: (value) => signed(value, 16),
  Int32: (value) => apply('or', value, number(0)),
  Uint8: (value) => apply('and', value, number(0xff)),
  Uint16: (value) => apply('and', value, number(0xffff)),
  Uint32: (value) => apply('ushr', value, number(0)),
  Uint8Clamped: (value) => apply('clamp', value),
}

/** What an element holds once a value is stored to it. */
export const asStored = (element: Element, value: Term): Term => STORED[element](value)
