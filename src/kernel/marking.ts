// Stands in for `unplugin-unfold/kernel` where the examples are bundled, so that marks can be read.
export { load } from './load.ts'
export { exampleParameters } from './parameters.ts'
export { randn } from './randn.ts'

const marked = new WeakSet<object>()

/** A primitive has no identity to mark, so it is boxed. */
export function constant(value: unknown): object {
  const object = Object(value) as object
  marked.add(object)
  return object
}

export function isConstant(value: unknown): boolean {
  return marked.has(value as object)
}
