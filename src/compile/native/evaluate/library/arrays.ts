// The methods that only plain arrays have.
import { append, copy, dense, move, relative } from './lists.ts'
import type { Callback, Item, List } from './primitives.ts'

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

function copyToEnd(made: List, items: List): void {
  const { length } = made
  $resize(made, length + items.length)
  copy(made, length, items, 0, items.length)
}

function concatOne(made: List, item: Item | List): void {
  if ($isSpreadable(item)) copyToEnd(made, item as List)
  else append(made, item as Item)
}

function flatten(made: List, item: Item | List): void {
  if ($isArray(item)) copyToEnd(made, dense(item as List))
  else append(made, item as Item)
}

export function concat(this: List, ...items: Item[]): List {
  const made = $species(this, 0)
  concatOne(made, this)
  for (let i = 0; i < items.length; i++) concatOne(made, items[i])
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
