// What a compiled nest and the code that enters it agree on.

/** Why a nest was given back to JavaScript. Its function returns the position in this list, plus one, or else 0. */
export const BAILOUTS = ['index', 'number', 'lanes', 'throw', 'type', 'overlap'] as const
export type Bailout = (typeof BAILOUTS)[number]

// The memory begins with doubles: these two sums, then what the inputs pass, in order. Results replace them.
export const NATIVE = 0
export const SCRIPT = 1
export const INPUTS = 2

/** In bytes: where vector code keeps its lanes' variables, and where the arrays begin. */
export const SLOTS = 4096
export const ARRAYS = 32_768
/** A lane that has no output of its own may read this far outside an array. */
export const MARGIN = 8192

/** An array passes its address and its length. One of rows passes those of a table with the same two for each row. */
export interface ArrayInput {
  /** Its constructor's name, where no other will do. */
  type?: string
  hasRows?: boolean
  /** It is copied as 32-bit integers, not as doubles. */
  isWhole?: boolean
  /** Absent if only its length is read. */
  use?: 'read' | 'write'
}

export type Input = 'number' | 'integer' | 'boolean' | ArrayInput

/** What runs of a nest came to. Times are in cycles, by the compiler's estimate. */
export interface Ledger {
  entries: number
  native: number
  script: number
  bailout?: Bailout
}
