// Why something is not compiled. The codes are stable, and docs/native.md explains each.
export const REASONS = {
  BUILT_IN: 'is a built-in or a global that is not compiled',
  SYNTAX: 'is syntax that is not compiled',
  TEXT: 'works on text, which can only be compared, chosen and returned',
  SHAPE: 'adds or deletes a property, or uses a computed key that is not known',
  VALUE: 'uses a value that compiled code cannot hold, such as a bigint, a symbol or a proxy',
  KEPT: 'makes a function, or an object with private fields, that outlives the call',
  THROWS: 'throws',
  TYPES: 'meets other types than it was compiled for',
  INDEX: 'uses a hole, or an index that is out of range or not whole',
  OVERLAP: 'writes to an array that overlaps another one that it uses',
  TOO_LARGE: 'is too large to compile',
  NO_GAIN: 'would gain too little by the estimate, which includes copying its arrays',
  NO_EXAMPLES: 'has no example inputs that it can run. Add export const args',
  FAILED: 'made the compiler fail, which is a bug',
}

export type Code = keyof typeof REASONS

/** The compiler gives up a whole unit. */
export class Refusal extends Error {
  constructor(
    readonly code: Code,
    detail = '',
  ) {
    super(detail)
  }
}
