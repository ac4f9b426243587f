export { load } from './load.ts'
export { randn } from './randn.ts'

/** In `args`: marks a parameter that never changes within a stream, so that each lane gets it only once. */
export function constant<T>(value: T): T {
  return value
}
