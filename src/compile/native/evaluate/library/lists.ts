// What arrays and typed arrays have in common.
import { iterate, listOf, next, spread } from './iterators.ts'
import type { Callback, Item, Iterator, List } from './primitives.ts'

export function relative(index: unknown, length: number, otherwise: number): number {
  if (index === undefined) return otherwise
  const whole = $integer(index)
  return whole < 0 ? $max(length + whole, 0) : $min(whole, length)
}

/** For a method that would drop or fill holes: one hands the call back. */
export function dense(list: List): List {
  if (!$isView(list)) for (let i = 0; i < list.length; i++) $present(list, i)
  return list
}

/** The two do not overlap, or are stored alike. It may keep holes. */
export function copy(to: List, at: number, from: List, start: number, count: number): void {
  if (!$copy(to, at, from, start, count))
    for (let i = 0; i < count; i++) to[at + i] = $present(from, start + i)
}

export function move(list: List, at: number, start: number, count: number): void {
  if ($copy(list, at, list, start, count)) return
  if (at < start) for (let i = 0; i < count; i++) list[at + i] = $present(list, start + i)
  else for (let i = count - 1; i >= 0; i--) list[at + i] = $present(list, start + i)
}

export function append(list: List, item: Item): void {
  const { length } = list
  $resize(list, length + 1)
  $store(list, length, item)
}

export function appendAll(list: List, source: List): number {
  const items = spread(source)
  const { length } = list
  const count = items.length
  $resize(list, length + count)
  for (let i = 0; i < count; i++) list[length + i] = items[i]
  return length + count
}

/** `Array(...items)` */
export function arrayFrom(items: List): List {
  const { length } = items
  $require(length !== 1 || typeof items[0] !== 'number')
  const made = $array(length)
  for (let i = 0; i < length; i++) made[i] = items[i]
  return made
}

/** Fills a rest parameter, or `arguments`, from a list of arguments. */
export function takeArguments(made: List, items: List, start: number): List {
  for (let i = 0; i < $size(made); i++) $store(made, i, items[start + i])
  return made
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

function mapped(iterator: Iterator, map: Callback, self: unknown): List {
  const { length } = iterator.source
  const made = $array(length)
  for (let i = 0; i < length; i++) {
    made[i] = $call(map, self, next(iterator), i)
    $require(iterator.source.length === length)
  }
  return made
}

export function from(this: unknown, source: List, map?: Callback, self?: unknown): List {
  $require(map === undefined || typeof map === 'function')
  const isListed = $isIterator(source) || $isIterable(source)
  if (isListed && !map && this !== Array) return convert(this, source)
  if (map && this === Array && $isIterator(source)) return mapped(iterate(source), map, self)
  // A typed array is made from a copy, and a plain one from the list as it is at each step.
  const items = !isListed ? source : this === Array ? spread(source) : listOf(iterate(source))
  const length = $max($integer(items.length), 0)
  const made = $make(this, length)
  for (let i = 0; i < length; i++) {
    const item = isListed ? items[i] : undefined
    made[i] = map ? $call(map, self, item, i) : item!
    $require(!isListed || items.length === length)
  }
  return made
}

export function of(this: unknown, ...items: Item[]): List {
  return convert(this, items)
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

export function cloned(list: List): List {
  const made = $like(list, list.length)
  copy(made, 0, list, 0, list.length)
  return made
}

export function reverse(this: List): List {
  return reversed(this)
}

export function toReversed(this: List): List {
  return reversed(cloned(dense(this)))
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
