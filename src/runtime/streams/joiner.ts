import { channelsOf } from '../values/samples.ts'
import {
  allocateOwn,
  clone,
  isTyped,
  kindOf,
  mapMembers,
  type Allocate,
  type Typed,
} from '../values/values.ts'
import { Slices } from './slices.ts'

/** Outputs join if this is the same for all. It is undefined for one that is not samples. */
function formOf(output: unknown): string | undefined {
  if (isTyped(output)) return `${kindOf(output)}`
  const kinds = channelsOf(output)?.map(kindOf)
  return kinds && JSON.stringify([kinds, Array.isArray(output) || Object.keys(output as object)])
}

function withChannels(like: unknown, channels: Typed[]): unknown {
  let c = 0
  return isTyped(like) ? channels[0] : mapMembers(like as object, () => channels[c++])
}

/** Makes the result of `process` from outputs that come in any order, and perhaps more than once. */
export class Joiner {
  /** The first output to come. Those like it are written straight to their place in `#channels`. */
  #like: unknown
  #form: string | undefined
  #channels: Typed[] = []
  #strides: number[] = []
  /** By frame, the others. */
  readonly #odd = new Map<number, unknown>()
  /** What `allocatorAt` has handed out for the next output. */
  readonly #places: Typed[] = []

  /** Of the signal: its frames, the samples of a whole one, and those of all. */
  constructor(
    private readonly count: number,
    private readonly size: number,
    private readonly length: number,
  ) {}

  /** For the output that is put next, which then needs no further copy. */
  allocatorAt(index: number): Allocate {
    const places = this.#places
    places.length = 0
    return (kind, length) => {
      const c = places.length
      const place = c < this.#channels.length ? this.#place(index, c) : undefined
      places.push(place?.length === length && kindOf(place) === kind ? place : allocateOwn(kind, length))
      return places[c]
    }
  }

  put(index: number, output: unknown): void {
    const form = formOf(output)
    const pieces = channelsOf(output)
    if (pieces && !this.#form) this.#begin(output, pieces)
    const fits =
      pieces && form === this.#form && pieces.every(({ length }, c) => length === this.#room(index, c))
    if (!fits) return void this.#odd.set(index, clone(output))
    this.#odd.delete(index)
    pieces.forEach((piece, c) => {
      const isInPlace = piece === this.#places[c] && piece.buffer === this.#channels[c].buffer
      if (!isInPlace) this.#channels[c].set(piece, index * this.#strides[c])
    })
  }

  async result(): Promise<unknown> {
    if (!this.#odd.size) return withChannels(this.#like, this.#channels)
    const slices = new Slices()
    const each = async (visit: (output: unknown, index: number) => void): Promise<void> => {
      for (let i = 0; i < this.count; i++) {
        visit(this.#outputAt(i), i)
        if (slices.isOver) await slices.next()
      }
    }
    const first = this.#outputAt(0)
    let form = formOf(first)
    const lengths = channelsOf(first)?.map(() => 0)
    await each((output) => {
      if (form && formOf(output) === form)
        channelsOf(output)!.forEach(({ length }, c) => (lengths![c] += length))
      else form = undefined
    })
    const list: unknown[] = []
    if (!form)
      return each((output, i) => list.push(this.#odd.has(i) ? output : clone(output))).then(() => list)
    const joined = channelsOf(first)!.map((piece, c) => allocateOwn(kindOf(piece), lengths![c]))
    const ends = joined.map(() => 0)
    await each((output) =>
      channelsOf(output)!.forEach((piece, c) => {
        joined[c].set(piece, ends[c])
        ends[c] += piece.length
      }),
    )
    return withChannels(first, joined)
  }

  #begin(output: unknown, pieces: Typed[]): void {
    this.#like = output
    this.#form = formOf(output)
    this.#strides = pieces.map(({ length }) => length)
    // A wrong guess costs a copy of the whole result, and most signals end in a short frame.
    const guess = ({ length }: Typed): number => (length === this.size ? this.length : length * this.count)
    this.#channels = pieces.map((piece) => allocateOwn(kindOf(piece), guess(piece)))
  }

  #room(index: number, c: number): number {
    return Math.min(this.#strides[c], this.#channels[c].length - index * this.#strides[c])
  }

  #place(index: number, c: number): Typed {
    return this.#channels[c].subarray(index * this.#strides[c], (index + 1) * this.#strides[c])
  }

  #outputAt(index: number): unknown {
    if (this.#odd.has(index)) return this.#odd.get(index)
    return withChannels(
      this.#like,
      this.#channels.map((_, c) => this.#place(index, c)),
    )
  }
}
