// `memory.copy` and `memory.fill` are calls into the engine, which take longer than a short array does. So a module
// has functions that move one in two pieces, which may overlap: its start and its end.

const PIECES = [
  ['v128', 16],
  ['i64', 8],
] as const

const end = (start: string, bytes: number): string =>
  `(i32.sub (i32.add (local.get $${start}) (local.get $bytes)) (i32.const ${bytes}))`

/** Runs `work` and returns, if there are from so many bytes up to twice as many. */
const between = (bytes: number, work: string): string =>
  `(if (i32.le_u (i32.sub (local.get $bytes) (i32.const ${bytes})) (i32.const ${bytes})) (then ${work} (return)))`

const UNLESS_EMPTY = '(br_if 0 (i32.eqz (local.get $bytes)))'

/** Both pieces are loaded before either is stored, as the two ranges may overlap too. */
const copying = PIECES.map(([type, bytes]) =>
  between(
    bytes,
    `${end('to', bytes)} (${type}.load ${end('from', bytes)})
    (${type}.store (local.get $to) (${type}.load (local.get $from))) (${type}.store)`,
  ),
)

const zeroing = PIECES.map(([type, bytes]) => {
  const zero = type === 'v128' ? '(v128.const i64x2 0 0)' : '(i64.const 0)'
  return between(bytes, `(${type}.store (local.get $to) ${zero}) (${type}.store ${end('to', bytes)} ${zero})`)
})

export const BULK = {
  copy: `(func $copy (param $to i32) (param $from i32) (param $bytes i32) ${UNLESS_EMPTY} ${copying.join(' ')}
    (memory.copy (local.get $to) (local.get $from) (local.get $bytes)))`,
  zero: `(func $zero (param $to i32) (param $bytes i32) ${UNLESS_EMPTY} ${zeroing.join(' ')}
    (memory.fill (local.get $to) (i32.const 0) (local.get $bytes)))`,
}
