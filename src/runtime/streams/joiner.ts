import { channelsOf } from '../values/samples.ts'
import { allocateOwn, clone, isTyped, kindOf, mapMembers, type Typed } from '../values/values.ts'
import { Slices } from './slices.ts'

/** What outputs must have in common to join. */
interface Form {
  keys: string
  kinds: number[]
}

function keysOf(output: unknown, channels: number): string {
  if (isTyped(output)) return ''
  const length = Array.isArray(output) ? output.length : undefined
  // Listing the keys of a list costs more than a small frame does, and only holes need it.
  return length === channels ? `${length}` : JSON.stringify([length, Object.keys(output as object)])
}

/** Undefined for an output that is not samples. */
function formOf(output: unknown): Form | undefined {
  const kinds = channelsOf(output)?.map(kindOf)
  return kinds && { keys: keysOf(output, kinds.length), kinds }
}

/** The output's channels, if it has that form. */
function piecesOf(output: unknown, form: Form | undefined): Typed[] | undefined {
  const pieces = form && channelsOf(output)
  const fits =
    pieces?.length === form?.kinds.length && pieces?.every((piece, c) => kindOf(piece) === form!.kinds[c])
  return fits && keysOf(output, pieces!.length) === form!.keys ? pieces : undefined
}

function withChannels(like: unknown, channels: Typed[]): unknown {
  let c = 0
  return isTyped(like) ? channels[0] : mapMembers(like as object, () => channels[c++])
}

/** Makes the result of `process` from outputs that come in any order, and perhaps more than once. */
export class Joiner {
  /** The first output to come. Those like it are written straight to their place in `#channels`. */
  #like: unknown
  #form: Form | undefined
  #channels: Typed[] = []
  #strides: number[] = []
  /** By frame, the others. */
  readonly #odd = new Map<number, unknown>()

  /** Of the signal: its frames, the samples of a whole one, and those of all. */
  constructor(
    private readonly count: number,
    private readonly size: number,
    private readonly length: number,
  ) {}

  /** The output is only lent. */
  put(index: number, output: unknown): void {
    if (!this.#form && !this.#odd.size) this.#begin(output)
    const pieces = piecesOf(output, this.#form)
    if (!pieces?.every(({ length }, c) => length === this.#room(index, c)))
      return void this.#odd.set(index, clone(output))
    if (this.#odd.size) this.#odd.delete(index)
    for (let c = 0; c < pieces.length; c++) this.#channels[c].set(pieces[c], index * this.#strides[c])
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
      const pieces = piecesOf(output, form)
      if (!pieces) form = undefined
      pieces?.forEach(({ length }, c) => (lengths![c] += length))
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

  #begin(output: unknown): void {
    const pieces = channelsOf(output) ?? []
    this.#form = formOf(output)
    // A copy, as the kernel may give its own object other keys.
    this.#like = this.#form && withChannels(output, pieces)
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
