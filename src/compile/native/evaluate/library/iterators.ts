// Iterators over lists. They are the only objects that the library makes.
import type { Item, Iterator, List } from './primitives.ts'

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
  if (hasNext(iterator)) return next(iterator)
  // It stays at its end, even if the list grows.
  iterator.index = 2 ** 30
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

export function keys(this: List): Iterator {
  return { source: this, index: 0, mode: 'keys' }
}

export function values(this: List): Iterator {
  return { source: this, index: 0, mode: 'values' }
}

export function entries(this: List): Iterator {
  return { source: this, index: 0, mode: 'entries' }
}
