// The methods of arrays, Map and Set, in the JavaScript that the evaluator inlines like any other. This file is never run.
// Where the real method would throw, skip a hole or see its array shrink, these hand the run back.
// It makes no closure, and each object that it makes is an iterator.

type Item = number
interface List {
  length: number
  [index: number]: Item
}
interface Iterator {
  source: List
  index: number
  mode: 'keys' | 'values' | 'entries'
}
type Callback = () => Item

// See intrinsics.ts.
declare function $require(condition: unknown): void
declare function $call(callback: Callback, self: unknown, ...args: unknown[]): Item
declare function $integer(value: unknown): number
declare function $present(list: List, index: number): Item
declare function $size(collection: List): number
declare function $store(collection: List, index: number, item: Item): void
declare function $isView(value: unknown): boolean
declare function $isArray(value: unknown): value is List
declare function $isIterator(value: unknown): value is Iterator
declare function $isIterable(value: unknown): boolean
declare function $isOrdering(compare: unknown): boolean
declare function $mayOverlap(a: List, b: List): boolean
declare function $array(length: number): List
declare function $species(like: List, length: number): List
declare function $make(type: unknown, length: number): List
declare function $like(like: List, length: number): List
declare function $copy(to: List, at: number, from: List, start: number, count: number): boolean
declare function $resize(list: List, length: number): void
declare function $dropFirst(list: List): boolean
declare function $subarray(view: List, start: number, length: number): List
declare function $max(a: number, b: number): number
declare function $min(a: number, b: number): number

function relative(index: unknown, length: number, otherwise: number): number {
  if (index === undefined) return otherwise
  const whole = $integer(index)
  return whole < 0 ? $max(length + whole, 0) : $min(whole, length)
}

/** The two do not overlap, or are stored alike. */
function copy(to: List, at: number, from: List, start: number, count: number): void {
  if (!$copy(to, at, from, start, count))
    for (let i = 0; i < count; i++) to[at + i] = $present(from, start + i)
}

function move(list: List, at: number, start: number, count: number): void {
  if ($copy(list, at, list, start, count)) return
  if (at < start) for (let i = 0; i < count; i++) list[at + i] = $present(list, start + i)
  else for (let i = count - 1; i >= 0; i--) list[at + i] = $present(list, start + i)
}

export function iterate(source: List | Iterator): Iterator {
  if (!$isIterator(source)) {
    $require($isIterable(source))
    return { source, index: 0, mode: 'values' }
  }
  // Only its first use is followed.
  const { source: list, index, mode } = source
  $require(index === 0)
  source.index = -1
  return { source: list, index: 0, mode }
}

export function hasNext(iterator: Iterator): boolean {
  return iterator.index < iterator.source.length
}

export function next(iterator: Iterator): unknown {
  const index = iterator.index++
  if (iterator.mode === 'values') return iterator.source[index]
  $require(index < iterator.source.length)
  return iterator.mode === 'keys' ? index : [index, iterator.source[index]]
}

export function nextOrNothing(iterator: Iterator): unknown {
  return hasNext(iterator) ? next(iterator) : undefined
}

export function listOf(iterator: Iterator): List {
  const length = $max(iterator.source.length - iterator.index, 0)
  const list = $array(length)
  for (let i = 0; i < length; i++) list[i] = next(iterator) as Item
  return list
}

/** What is spread as the arguments of a call. It is only read. */
export function spread(source: List): List {
  if ($isIterator(source)) return listOf(iterate(source))
  $require($isIterable(source))
  return source
}

export function append(list: List, item: Item): void {
  const { length } = list
  $resize(list, length + 1)
  list[length] = item
}

export function appendAll(list: List, source: List): number {
  const items = spread(source)
  const { length } = list
  const count = items.length
  $resize(list, length + count)
  for (let i = 0; i < count; i++) list[length + i] = items[i]
  return length + count
}

export function maxOf(list: List): number {
  let most = -Infinity
  for (let i = 0; i < list.length; i++) most = $max(most, list[i])
  return most
}

export function minOf(list: List): number {
  let least = Infinity
  for (let i = 0; i < list.length; i++) least = $min(least, list[i])
  return least
}

/** `new Float64Array(list)`, and the like. */
export function convert(type: unknown, source: List): List {
  const items = spread(source)
  const { length } = items
  const made = $make(type, length)
  if (!$copy(made, 0, items, 0, length)) for (let i = 0; i < length; i++) made[i] = items[i]
  return made
}

export function from(this: unknown, source: List, map?: Callback, self?: unknown): List {
  $require(map === undefined || typeof map === 'function')
  const isListed = $isIterator(source) || $isIterable(source)
  if (isListed && !map && this !== Array) return convert(this, source)
  // A typed array is made from a copy, and a plain one from the list as it is at each step.
  const items = !isListed ? source : this === Array ? spread(source) : listOf(iterate(source))
  const length = $max($integer(items.length), 0)
  const made = $make(this, length)
  for (let i = 0; i < length; i++) {
    const item = isListed ? items[i] : undefined
    made[i] = map ? $call(map, self, item, i) : item!
  }
  $require(!isListed || items.length === length)
  return made
}

export function of(this: unknown, ...items: Item[]): List {
  return convert(this, items)
}

export function keys(this: List): Iterator {
  return { source: this, index: 0, mode: 'keys' }
}

export function values(this: List): Iterator {
  return { source: this, index: 0, mode: 'values' }
}

export function entries(this: List): Iterator {
  return { source: this, index: 0, mode: 'entries' }
}

export function at(this: List, index: unknown): Item | undefined {
  const whole = $integer(index)
  const position = whole < 0 ? this.length + whole : whole
  return position >= 0 && position < this.length ? this[position] : undefined
}

export function fill(this: List, value: Item, start?: number, end?: number): List {
  const item = $isView(this) ? +value : value
  const last = relative(end, this.length, this.length)
  for (let i = relative(start, this.length, 0); i < last; i++) this[i] = item
  return this
}

export function set(this: List, source: List, offset?: number): void {
  $require($isView(source) || $isArray(source))
  const start = $integer(offset)
  const { length } = source
  $require(start >= 0 && start + length <= this.length)
  if ($copy(this, start, source, 0, length)) return
  const items = $mayOverlap(this, source) ? listOf(iterate(source)) : source
  for (let i = 0; i < length; i++) this[start + i] = items[i]
}

export function slice(this: List, start?: number, end?: number): List {
  const first = relative(start, this.length, 0)
  const count = $max(relative(end, this.length, this.length) - first, 0)
  const made = $species(this, count)
  copy(made, 0, this, first, count)
  return made
}

export function subarray(this: List, start?: number, end?: number): List {
  const first = relative(start, this.length, 0)
  return $subarray(this, first, $max(relative(end, this.length, this.length) - first, 0))
}

export function copyWithin(this: List, target: number, start: number, end?: number): List {
  const { length } = this
  const to = relative(target, length, 0)
  const first = relative(start, length, 0)
  move(this, to, first, $max($min(relative(end, length, length) - first, length - to), 0))
  return this
}

function reversed(list: List): List {
  const { length } = list
  for (let i = 0; i < length >> 1; i++) {
    const item = $present(list, i)
    list[i] = $present(list, length - 1 - i)
    list[length - 1 - i] = item
  }
  return list
}

function cloned(list: List): List {
  const made = $like(list, list.length)
  copy(made, 0, list, 0, list.length)
  return made
}

export function reverse(this: List): List {
  return reversed(this)
}

export function toReversed(this: List): List {
  return reversed(cloned(this))
}

export function indexOf(this: List, wanted: Item, start?: number): number {
  for (let i = relative(start, this.length, 0); i < this.length; i++)
    if ($present(this, i) === wanted) return i
  return -1
}

export function includes(this: List, wanted: Item, start?: number): boolean {
  for (let i = relative(start, this.length, 0); i < this.length; i++) {
    const item = this[i]
    if (item === wanted || (item !== item && wanted !== wanted)) return true
  }
  return false
}

export function map(this: List, callback: Callback, self?: unknown): List {
  $require(typeof callback === 'function')
  const { length } = this
  const made = $species(this, length)
  for (let i = 0; i < length; i++) made[i] = $call(callback, self, $present(this, i), i, this)
  return made
}

export function forEach(this: List, callback: Callback, self?: unknown): void {
  $require(typeof callback === 'function')
  for (let i = 0, { length } = this; i < length; i++) $call(callback, self, $present(this, i), i, this)
}

export function filter(this: List, callback: Callback, self?: unknown): List {
  $require(typeof callback === 'function')
  const { length } = this
  const all = $species(this, length)
  let count = 0
  for (let i = 0; i < length; i++) {
    const item = $present(this, i)
    if ($call(callback, self, item, i, this)) all[count++] = item
  }
  if ($isArray(all)) {
    $resize(all, count)
    return all
  }
  const made = $species(this, count)
  copy(made, 0, all, 0, count)
  return made
}

export function reduce(this: List, callback: Callback, ...first: Item[]): Item {
  $require(typeof callback === 'function')
  let result = first.length ? first[0] : $present(this, 0)
  for (let i = first.length ? 0 : 1, { length } = this; i < length; i++)
    result = $call(callback, undefined, result, $present(this, i), i, this)
  return result
}

export function reduceRight(this: List, callback: Callback, ...first: Item[]): Item {
  $require(typeof callback === 'function')
  let result = first.length ? first[0] : $present(this, this.length - 1)
  for (let i = this.length - (first.length ? 1 : 2); i >= 0; i--)
    result = $call(callback, undefined, result, $present(this, i), i, this)
  return result
}

/** The first index at which the callback's truth is `wanted`, or with `gives` the item there. */
function search(
  list: List,
  callback: Callback,
  self: unknown,
  wanted: boolean,
  step: number,
  gives: boolean,
): Item | undefined {
  $require(typeof callback === 'function')
  for (let i = 0, { length } = list; i < length; i++) {
    const index = step > 0 ? i : length - 1 - i
    const item = $present(list, index)
    if (!$call(callback, self, item, index, list) !== wanted) return gives ? item : index
  }
  return gives ? undefined : -1
}

export function some(this: List, callback: Callback, self?: unknown): boolean {
  return search(this, callback, self, true, 1, false)! >= 0
}

export function every(this: List, callback: Callback, self?: unknown): boolean {
  return search(this, callback, self, false, 1, false)! < 0
}

export function find(this: List, callback: Callback, self?: unknown): Item | undefined {
  return search(this, callback, self, true, 1, true)
}

export function findIndex(this: List, callback: Callback, self?: unknown): Item | undefined {
  return search(this, callback, self, true, 1, false)
}

export function findLast(this: List, callback: Callback, self?: unknown): Item | undefined {
  return search(this, callback, self, true, -1, true)
}

export function findLastIndex(this: List, callback: Callback, self?: unknown): Item | undefined {
  return search(this, callback, self, true, -1, false)
}

/** With a NaN, the order would depend on the engine's own way to sort. */
function isAfter(a: Item, b: Item, compare: Callback | undefined): boolean {
  if (!compare) return a > b || (a === b ? a === 0 && 1 / a > 1 / b : a !== a && b === b)
  $require(a !== undefined && b !== undefined)
  const difference = +$call(compare, undefined, a, b)
  $require(difference === difference)
  return difference > 0
}

/** By insertion in short runs, which are then merged. It is stable, as every engine's is. */
function sorted(list: List, compare: Callback | undefined): List {
  $require(compare === undefined ? $isView(list) : $isOrdering(compare))
  const { length } = list
  for (let i = 1; i < length; i++) {
    const item = $present(list, i)
    let j = i
    for (; j > (i & -32) && isAfter($present(list, j - 1), item, compare); j--)
      list[j] = $present(list, j - 1)
    list[j] = item
  }
  for (let width = 32; width < length; width *= 2) {
    const old = cloned(list)
    for (let start = 0; start < length; start += 2 * width) {
      const middle = $min(start + width, length)
      const end = $min(start + 2 * width, length)
      for (let k = start, i = start, j = middle; k < end; k++) {
        const takesSecond = i >= middle || (j < end && isAfter($present(old, i), $present(old, j), compare))
        list[k] = $present(old, takesSecond ? j++ : i++)
      }
    }
  }
  return list
}

export function sort(this: List, compare?: Callback): List {
  return sorted(this, compare)
}

export function toSorted(this: List, compare?: Callback): List {
  return sorted(cloned(this), compare)
}

export function push(this: List, ...items: Item[]): number {
  for (let i = 0; i < items.length; i++) append(this, items[i])
  return this.length
}

export function pop(this: List): Item | undefined {
  if (!this.length) return undefined
  const item = this[this.length - 1]
  $resize(this, this.length - 1)
  return item
}

export function shift(this: List): Item | undefined {
  if (!this.length) return undefined
  const item = this[0]
  if (!$dropFirst(this)) replace(this, 0, 1, [])
  return item
}

function replace(list: List, start: number, count: number, items: List): void {
  const { length } = list
  const total = length - count + items.length
  if (total > length) $resize(list, total)
  move(list, start + items.length, start + count, length - start - count)
  for (let i = 0; i < items.length; i++) list[start + i] = items[i]
  $resize(list, total)
}

export function unshift(this: List, ...items: Item[]): number {
  replace(this, 0, 0, items)
  return this.length
}

export function splice(this: List, ...given: Item[]): List {
  const start = relative(given.length ? given[0] : 0, this.length, 0)
  const rest = this.length - start
  const count = given.length < 2 ? given.length * rest : $min($max($integer(given[1]), 0), rest)
  const taken = $species(this, count)
  copy(taken, 0, this, start, count)
  const items = $array($max(given.length - 2, 0))
  copy(items, 0, given, 2, items.length)
  replace(this, start, count, items)
  return taken
}

function flatten(made: List, item: Item | List): void {
  if (!$isArray(item)) return append(made, item)
  const { length } = made
  const count = item.length
  $resize(made, length + count)
  copy(made, length, item, 0, count)
}

export function concat(this: List, ...items: Item[]): List {
  const made = $species(this, 0)
  flatten(made, this)
  for (let i = 0; i < items.length; i++) flatten(made, items[i])
  return made
}

export function flat(this: List, depth?: number): List {
  $require(depth === undefined || depth === 1)
  const made = $species(this, 0)
  for (let i = 0; i < this.length; i++) flatten(made, $present(this, i))
  return made
}

export function flatMap(this: List, callback: Callback, self?: unknown): List {
  $require(typeof callback === 'function')
  const made = $species(this, 0)
  for (let i = 0, { length } = this; i < length; i++)
    flatten(made, $call(callback, self, $present(this, i), i, this))
  return made
}

// A Map is a list of each key and then its value, and a Set one of its members. `stride` tells which.

function positionIn(collection: List, stride: number, key: Item): number {
  for (let i = 0; i < $size(collection) / stride; i++) {
    const item = $present(collection, i * stride)
    if (item === key || (item !== item && key !== key)) return i * stride
  }
  return -1
}

export function hasIn(this: List, stride: number, key: Item): boolean {
  return positionIn(this, stride, key) >= 0
}

export function getIn(this: List, stride: number, key: Item): Item | undefined {
  const position = positionIn(this, stride, key)
  return position < 0 ? undefined : $present(this, position + 1)
}

/** Where the key is, once it has been added. */
function placeIn(collection: List, stride: number, key: Item): number {
  const position = positionIn(collection, stride, key)
  if (position >= 0) return position
  const end = $size(collection)
  $resize(collection, end + stride)
  // −0 is kept as 0.
  $store(collection, end, key === 0 ? 0 : key)
  return end
}

export function setIn(this: List, stride: number, key: Item, value: Item): List {
  $store(this, placeIn(this, stride, key) + 1, value)
  return this
}

export function addIn(this: List, stride: number, key: Item): List {
  placeIn(this, stride, key)
  return this
}

export function deleteIn(this: List, stride: number, key: Item): boolean {
  const position = positionIn(this, stride, key)
  if (position < 0) return false
  const size = $size(this) - stride
  for (let i = position; i < size; i++) $store(this, i, $present(this, i + stride))
  $resize(this, size)
  return true
}

export function clearIn(this: List): void {
  $resize(this, 0)
}
