// What an expression of the source can stand for while a nest is lowered.
import type { Region, Term } from '../form.ts'

export interface Scalar {
  kind: 'number' | 'boolean'
  /** A boolean is 0 or 1. */
  term: Term
}

/** A variable or a field outside the nest, which is read once, as the nest is entered. */
export interface Place {
  kind: 'place'
  /** As the user wrote it. It is also what is assigned to. */
  name: string
  /** An expression that reads it at the loop, and runs no getter. */
  reader: string
  /** What it held on the examples. */
  sample: unknown
  owner?: Place
  /** An expression for its key in the owner. Absent for a private field. */
  key?: string
}

export interface Elements {
  kind: 'elements'
  region: Region
  base: Term
  length: Term
}

export type Value = Scalar | Place | Elements

export const isScalar = (value: Value): value is Scalar => 'term' in value
export const numeric = (term: Term): Scalar => ({ kind: 'number', term })
export const logical = (term: Term): Scalar => ({ kind: 'boolean', term })

/** `Array`, or the name of a typed array of numbers. */
export function arrayTypeOf(sample: unknown): string | undefined {
  if (Array.isArray(sample)) return sample.every((each) => typeof each === 'number') ? 'Array' : undefined
  const name = ArrayBuffer.isView(sample) ? sample.constructor.name : ''
  return /^(Float(32|64)|(Int|Uint)(8|16|32)|Uint8Clamped)Array$/.test(name) ? name : undefined
}

/** The type that all the rows of an array of arrays have. */
export function rowTypeOf(sample: unknown): string | undefined {
  const types = new Set(Array.isArray(sample) ? Array.from(sample, arrayTypeOf) : [])
  return types.size === 1 ? [...types][0] : undefined
}
