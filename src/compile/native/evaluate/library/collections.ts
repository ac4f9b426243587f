// A Map is a list of each key and then its value, and a Set one of its members. `stride` tells which.
import type { Item, List } from './primitives.ts'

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
  $leave(this, position, position + stride)
  for (let i = position; i < size; i++) $store(this, i, $present(this, i + stride))
  $resize(this, size)
  return true
}

export function clearIn(this: List): void {
  $leave(this, 0, $size(this))
  $resize(this, 0)
}
