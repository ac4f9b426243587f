// What the library is written with. ../intrinsics.ts compiles the functions.
export type Item = number
export interface List {
  length: number
  [index: number]: Item
}
export interface Iterator {
  source: List
  index: number
  mode: 'keys' | 'values' | 'entries'
}
export type Callback = () => Item

declare global {
  function $require(condition: unknown): void
  function $call(callback: Callback, self: unknown, ...args: unknown[]): Item
  function $integer(value: unknown): number
  function $present(list: List, index: number): Item
  function $size(collection: List): number
  function $store(collection: List, index: number, item: Item): void
  function $leave(collection: List, start: number, end: number): void
  function $isView(value: unknown): boolean
  function $isArray(value: unknown): value is List
  function $isSpreadable(value: unknown): value is List
  function $isIterator(value: unknown): value is Iterator
  function $isIterable(value: unknown): boolean
  function $isOrdering(compare: unknown): boolean
  function $mayOverlap(a: List, b: List): boolean
  function $array(length: number): List
  function $species(like: List, length: number): List
  function $make(type: unknown, length: number): List
  function $like(like: List, length: number): List
  function $copy(to: List, at: number, from: List, start: number, count: number): boolean
  function $resize(list: List, length: number): void
  function $dropFirst(list: List): boolean
  function $subarray(view: List, start: number, length: number): List
  function $max(a: number, b: number): number
  function $min(a: number, b: number): number
}
