// Every operation of the IR, with the types of its operands and of its result.

/** Whole numbers and addresses are i64, so that no sum or product of two 32-bit values wraps. Conditions are i32. */
export type Type = 'f64' | 'f32' | 'i64' | 'i32' | 'v128'

/** `any` is a number of JavaScript's, or in `select` the type of both choices. */
export type Signature = [operands: (Type | 'any')[], result: Type | 'any' | 'void']

function table<Name extends string>(signature: Signature, ...names: Name[]): Record<Name, Signature> {
  return Object.fromEntries(names.map((name) => [name, signature])) as Record<Name, Signature>
}

const prefixed = <Prefix extends string, Name extends string>(
  prefix: Prefix,
  names: readonly Name[],
): `${Prefix}.${Name}`[] => names.map((name) => `${prefix}.${name}` as const)

const takes = (count: number, result: Signature[1] = 'any'): Signature => [Array(count).fill('any'), result]

const UNARY = ['neg', 'abs', 'sqrt', 'floor', 'ceil', 'trunc'] as const
const BINARY = ['add', 'sub', 'mul', 'div', 'min', 'max'] as const
const COMPARING = ['lt', 'le', 'gt', 'eq', 'ne'] as const

/** Before typing: JavaScript's operations. */
export const SCRIPT_OPERATIONS = {
  ...table(takes(0), 'number', 'get'),
  ...table(takes(1), ...UNARY, 'square', 'fround', 'round', 'sign', 'clamp', 'clz32', 'not'),
  ...table(takes(2), ...BINARY, ...COMPARING, 'ge', 'rem', 'and', 'or', 'xor', 'shl', 'shr', 'ushr', 'imul'),
  select: takes(3),
  /** One of the engine's own functions, by `name`. It may have more operands. */
  math: takes(1),
  /** A value that may be a number or a handle is a NaN with the handle in it, so its other NaNs must be canonical. */
  ...table(takes(1), 'box', 'unbox', 'isNumber', 'canonical'),
  /** A handle that is known here to be of a narrower type, which `value` tells. What is read through it stays behind the test. */
  narrow: takes(1),
  /** Whether an index is whole, and from 0 up to a length. */
  inside: takes(2),
  /** As the methods of arrays take an index: truncated, and within 32 bits. */
  integer: takes(1),
  /** Of base, length and index, which is inside. */
  load: takes(3),
  store: takes(4, 'void'),
  /** Of an address, and the offset in `value`. */
  field: takes(1),
  setField: takes(2, 'void'),
  /** Of destination, `source` and bytes. */
  copy: takes(3, 'void'),
  source: takes(1),
  zero: takes(2, 'void'),
  /** The function with the index in `value`. Arguments and results pass through memory. */
  call: takes(0, 'void'),
}

/** After typing: WebAssembly's instructions, and a few that the emitter expands. */
export const MACHINE_OPERATIONS = {
  get: takes(0),
  select: [['any', 'any', 'i32'], 'any'] as Signature,
  math: [['f64'], 'f64'] as Signature,
  /** Applies the function to so many OPERANDS. */
  mathRun: takes(0, 'void'),
  call: takes(0, 'void'),
  copy: [['i64', 'i64', 'i64'], 'void'] as Signature,
  source: [['i64'], 'i64'] as Signature,
  zero: [['i64', 'i64'], 'void'] as Signature,
  ...table([[], 'f64'], 'f64.const'),
  ...table([[], 'i64'], 'i64.const'),
  ...table([['f64'], 'f64'], ...prefixed('f64', [...UNARY, 'nearest'])),
  ...table([['f64', 'f64'], 'f64'], ...prefixed('f64', BINARY)),
  ...table([['f64', 'f64'], 'i32'], ...prefixed('f64', COMPARING)),
  ...table(
    [['i64', 'i64'], 'i64'],
    ...prefixed('i64', ['add', 'sub', 'mul', 'div_s', 'rem_s', 'and', 'or', 'shl', 'shr_u']),
  ),
  ...table([['i64', 'i64'], 'i32'], ...prefixed('i64', ['eq', 'ne', 'lt_s', 'le_s', 'lt_u'])),
  ...table([['i32'], 'i32'], 'i32.eqz', 'i32.clz'),
  ...table(
    [['i32', 'i32'], 'i32'],
    ...prefixed('i32', ['and', 'or', 'xor', 'shl', 'shr_s', 'shr_u', 'mul', 'eq']),
  ),
  ...table([['i64'], 'i32'], 'i32.wrap_i64'),
  ...table([['i32'], 'i64'], 'i64.extend_i32_s', 'i64.extend_i32_u'),
  ...table([['f64'], 'i64'], 'i64.trunc_sat_f64_s', 'i64.reinterpret_f64'),
  ...table([['i64'], 'f64'], 'f64.convert_i64_s', 'f64.reinterpret_i64', 'f64.load'),
  ...table([['f64'], 'f32'], 'f32.demote_f64'),
  ...table([['f32'], 'f64'], 'f64.promote_f32'),
  ...table([['i64'], 'f32'], 'f32.load'),
  ...table(
    [['i64'], 'i64'],
    ...prefixed('i64', ['load', 'load8_s', 'load8_u', 'load16_s', 'load16_u', 'load32_s', 'load32_u']),
  ),
  ...table([['i64', 'f64'], 'void'], 'f64.store'),
  ...table([['i64', 'f32'], 'void'], 'f32.store'),
  ...table([['i64', 'i64'], 'void'], ...prefixed('i64', ['store', 'store8', 'store16', 'store32'])),
  ...table(
    [['v128'], 'v128'],
    ...prefixed('f64x2', [...UNARY, 'nearest', 'promote_low_f32x4']),
    'f32x4.demote_f64x2_zero',
    'v128.not',
    'swap',
  ),
  ...table(
    [['v128', 'v128'], 'v128'],
    ...prefixed('f64x2', [...BINARY, ...COMPARING]),
    'v128.and',
    'v128.or',
    'v128.xor',
  ),
  ...table([['v128', 'v128', 'v128'], 'v128'], 'v128.bitselect'),
  ...table([['f64'], 'v128'], 'f64x2.splat'),
  ...table([['v128'], 'f64'], 'f64x2.extract_lane'),
  ...table([['v128', 'f64'], 'v128'], 'f64x2.replace_lane'),
  ...table([['v128', 'i64'], 'v128'], 'i64x2.replace_lane'),
  ...table([['i64'], 'v128'], 'i64x2.splat', 'v128.load', 'v128.load64_zero', 'v128.load32_zero'),
  ...table([['i64', 'v128'], 'v128'], 'v128.load64_lane', 'v128.load32_lane'),
  ...table([['i64', 'v128'], 'void'], 'v128.store', 'v128.store64_lane', 'v128.store32_lane'),
}

export type ScriptOp = keyof typeof SCRIPT_OPERATIONS
export type MachineOp = keyof typeof MACHINE_OPERATIONS
export type Op = ScriptOp | MachineOp

/** For a name that is put together from parts. */
export function machineOp(name: string): MachineOp {
  if (!Object.hasOwn(MACHINE_OPERATIONS, name)) throw new Error(`${name} is no operation`)
  return name as MachineOp
}

/** What memory can hold: its size in bytes, and the instructions that load and store it. */
export const ELEMENTS = {
  Float64: [8, 'f64.load', 'f64.store'],
  Float32: [4, 'f32.load', 'f32.store'],
  Int32: [4, 'i64.load32_s', 'i64.store32'],
  Uint32: [4, 'i64.load32_u', 'i64.store32'],
  Int16: [2, 'i64.load16_s', 'i64.store16'],
  Uint16: [2, 'i64.load16_u', 'i64.store16'],
  Int8: [1, 'i64.load8_s', 'i64.store8'],
  Uint8: [1, 'i64.load8_u', 'i64.store8'],
  Uint8Clamped: [1, 'i64.load8_u', 'i64.store8'],
  /** A handle, an address or a length. It has a double's room, so that every slot is as wide. */
  Handle: [8, 'i64.load32_u', 'i64.store32'],
} satisfies Record<string, [bytes: number, load: MachineOp, store: MachineOp]>

export type Element = keyof typeof ELEMENTS

export const holdsIntegers = (element: Element | undefined): boolean => !!element && element[0] !== 'F'
