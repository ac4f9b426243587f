// What compiled code and the code that enters it agree on.

/** Why a run was handed back. It returns the position in this list plus one, or more for a place in the source. */
export const BAILOUTS = ['arena', 'kept', 'check', 'number', 'lanes', 'overlap'] as const
export type Bailout = (typeof BAILOUTS)[number]

// The start of the memory, in bytes. All the kernels of a thread share it.
/** Doubles: the cycles that a run took, and those that JavaScript would have. */
export const NATIVE = 0
export const SCRIPT = 8
/** Two doubles: the operands of a function in `IN_PLACE`. Its result replaces the first. */
export const IN_PLACE_OPERANDS = 16
/** An engine passes the other imports their operands as they are. For these it would allocate, so they go through the memory. */
export const IN_PLACE = ['tanh', 'sinh', 'cosh', 'log10', 'log2', 'log1p', 'expm1', 'cbrt', 'rem'] as const
/** Where the bytes of a number are turned around. */
export const TURNED = 32
/** Slots through which procedures pass values. */
export const PASSED = 64
/** Doubles that a function of `Math` is applied to: the first operands, and then the second. The results replace the first. */
export const OPERANDS = 4096
export const MOST_OPERANDS = 512
/** Slots for the variables of a loop that is a function of its own. */
export const SAVED = 8192
/** Where vector code keeps its lanes' variables. */
export const SLOTS = 16_384
/** Where instances begin. */
export const HEAP = 131_072
/** A lane that has no output of its own may read this far outside an array. */
export const MARGIN = 8192
/** What one loop keeps out of the registers. It is in the first margin, whose content is of no account. */
export const COEFFICIENTS = HEAP - MARGIN

// The start of an instance. Its groups of one follow.
/** Fresh objects come from the arena, which each call resets, or from the space for those that the state may keep. Each has its top here, and its end in the next slot. */
export const ARENA = 0
export const KEPT = 16
export const ARGUMENTS = 32
export const RESULT = 40
export const ROOT = 48
export const SAMPLE_RATE = 56
export const INSTANCE_HEADER = 64

// A value that is no number is a handle: 0 for false, one of these, a string's index plus STRINGS, or an object's address.
export const TRUE = 1
export const UNDEFINED = 2
export const NULL = 3
/** A missing element or property, or a variable before its declaration. */
export const HOLE = 4
/** Only in a variable, whose other half then has the number. */
export const NUMBER = 5
/** The first is the empty string. */
export const STRINGS = 6

/** Where a slot may hold a number or a handle, a handle has this in its upper word, which makes it a NaN. */
export const BOXED = 0x7ffc0000

// What a slot may hold, as bits.
export const IS_NUMBER = 1
export const IS_BOOLEAN = 2
export const IS_UNDEFINED = 4
export const IS_NULL = 8
export const IS_HOLE = 16
export const IS_STRING = 32
export const IS_ACCESSOR = 64
/** A bigint or a symbol. */
export const IS_OTHER = 128

// An object begins with the index of its layout, and the number of its twin in JavaScript or 0. Its slots follow.
export const TWIN = 4
export const OBJECT_HEADER = 8
// Arrays, views and buffers have these before their slots.
export const BASE = 8
export const LENGTH = 12
/** Of a plain array. A view has its buffer's address here. */
export const CAPACITY = 16
export const BUFFER = 16
/** Of a Map or a Set: how many of its first items have been in it since it moved in. */
export const STAYED = 20
export const ARRAY_HEADER = 24

/** How a slot is reached from its object. */
export type Access =
  /** An own property, and the two functions of an accessor. */
  | 'own'
  | 'get'
  | 'set'
  | 'prototype'
  /** Whether it has a property of its own, whose key may be a symbol such as `@@iterator`. */
  | 'has'
  /** The key is the index of a closure's variable. */
  | 'captured'
  /** The same for one that closures assign, which leads to its cell. `via` has the index of its scope, and its id. */
  | 'shared'
  /** Of a cell. */
  | 'value'
  /** The key is the field's index, and `via` has the site of its class. With −1, whether the class has made the object. */
  | 'private'

export interface Path {
  access: Access
  key: string | number
  via?: number[]
}

export interface Type {
  kinds: number
  /** Indices of layouts. */
  layouts: number[]
  /** The code was compiled for this one value. */
  constant?: number | string | boolean
}

export interface Slot extends Path, Type {
  /** Absent if its type says all. */
  offset?: number
  isWritten?: boolean
}

/** A record is a call's arguments. An opaque object is only passed on. */
export type Kind =
  'object' | 'function' | 'array' | 'view' | 'buffer' | 'cell' | 'record' | 'builtin' | 'opaque'

/** A group of objects that compiled code does not tell apart. It lists only what that code uses of them. */
export interface Layout {
  kind: Kind
  /** Tells it from the others that a slot may hold. Of a view it is the constructor's name, and of a built-in the path. */
  shape: string
  size: number
  /** Of a group of one: its place in the instance. */
  offset?: number
  slots: Slot[]
  elements?: Type
  /** Of a view: its buffer's layout. */
  buffer?: number
  /** The code was compiled for this one length. */
  length?: number
  /** Any slot, an element or the length. */
  isWritten?: boolean
  /** The code may tell an object from another of its kind: by its keys, by its class, or an array by other keys than indices. */
  isExact?: boolean
  /** Of a buffer: all of it moves in, not only what a view shows. */
  isWhole?: boolean
  /** The state can lead to it. */
  isKept?: boolean
}

/** A call, or a part of one, compiled. */
export interface Unit {
  /** The module, in base64. */
  code: string
  /** The first is the record's. */
  layouts: Layout[]
  /** What is called: the kernel, or the variables of a part. */
  root: Type
  result: Type
  /** With the groups of one. */
  instanceBytes: number
  strings: string[]
  /** Paths from the global object, each with the name of the engine's function there, '' for another object, or null for nothing. */
  builtins: [path: string, name: string | null][]
  /** It uses a worklet's `sampleRate`. */
  readsRate?: boolean
  /** By the estimate on the examples, for a byte of the arguments: the cycles of JavaScript, and those that are saved. */
  script: number
  saving: number
}
