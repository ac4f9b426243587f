// Sorting.
import { cloned, dense } from './lists.ts'
import type { Callback, Item, List } from './primitives.ts'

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
  return sorted(cloned(dense(this)), compare)
}
