// The methods that take a callback.
import { copy } from './lists.ts'
import type { Callback, Item, List } from './primitives.ts'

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
