// Gives variables the locals of a WebAssembly function. An engine copies all locals at each branch, and V8 aborts the
// process if that makes too many nodes. So temporaries take turns in a few, by a linear scan.
import type { Variable } from './ir/nodes.ts'

interface Range {
  id: number
  first: number
  last: number
  /** For a variable whose first use sets it, and no other does: where each statement of that list ends. */
  ends?: number[]
}

const addTo = <K>(lists: Map<K, number[]>, key: K, local: number): unknown =>
  lists.get(key)?.push(local) ?? lists.set(key, [local])

export class Locals {
  /** Goes up with each use. */
  position = 0
  readonly #ranges = new Map<Variable, Range>()

  /** A name that stands for its local. `ends` is given for a statement that sets it. */
  use(variable: Variable, ends?: number[]): string {
    const range = this.#ranges.get(variable) ?? {
      id: this.#ranges.size,
      first: this.position + 1,
      last: 0,
      ends,
    }
    if (ends && range.last) range.ends = undefined
    range.last = ++this.position
    this.#ranges.set(variable, range)
    return `$v${range.id}`
  }

  /** The text with its locals, and their declarations. */
  allocate(text: string): [text: string, declarations: string[]] {
    const types: Variable['type'][] = []
    const locals: number[] = []
    /** By position, the locals that are free from there on. */
    const released = new Map<number, number[]>()
    let position = 0
    const free = new Map<Variable['type'], number[]>()
    for (const [{ type }, { first, last, ends }] of this.#ranges) {
      for (; position < first; position++)
        for (const local of released.get(position) ?? []) addTo(free, types[local], local)
      // If the rest of its list has all its uses, each finds the value that was just set. It lasts through a loop there.
      const end = ends?.find((each) => each >= last)
      const local = (end === undefined ? undefined : free.get(type)?.pop()) ?? types.push(type) - 1
      if (end !== undefined) addTo(released, end, local)
      locals.push(local)
    }
    return [
      text.replace(/\$v(\d+)/g, (_, id: string) => `$v${locals[+id]}`),
      types.map((type, local) => `(local $v${local} ${type})`),
    ]
  }
}
