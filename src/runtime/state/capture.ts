import { MAX_STATE_OBJECTS } from '../limits.ts'
import type { Typed } from '../values/values.ts'
import {
  allBytesOf,
  bufferOf,
  isBare,
  isMemory,
  isOpaque,
  offsetOf,
  wholeBuffers,
  type Memory,
} from './buffers.ts'
import { builtinIds } from './builtins.ts'
import type { Census } from './census.ts'
import type { Proof } from './groups.ts'
import { FOREIGN, OUTSIDE } from './hooks.ts'
import type { ArrayKeys } from './keys.ts'
import { isObject, membersOf, PROPERTIES, SITE, SLOTS, type Members } from './members.ts'
import { refillOfContent, refillOfObject, type Captured, type Refill } from './refill.ts'
import * as format from './snapshot.ts'

/** The elements or the bytes of some memory, and their place in the snapshot. */
type Content = [content: Typed | Uint8Array<ArrayBufferLike>, at: number]

const holdsNumbers = (object: object, members: Members): boolean =>
  Array.isArray(object) &&
  members.every(
    (member, i) => typeof member === 'number' || i < SLOTS || i >= (members[PROPERTIES] as number),
  )

/** Writes snapshots of one instance. Each is valid until the next. */
export class SnapshotWriter {
  #words = new Float64Array(64)
  #length = 0
  #flags = 0
  #numbers = new Map<object, number>()
  #snapshot: format.Snapshot | undefined
  #refills: Refill[] | undefined

  constructor(
    private readonly census: Census,
    private readonly keys: ArrayKeys,
    private readonly proof: Proof | undefined,
  ) {}

  write(): format.Snapshot {
    return this.#refill() ? this.#snapshot! : this.#capture()
  }

  /** A refill relies on what a call can change, but loading a snapshot can change more, such as the order of keys. */
  forget(): void {
    this.#refills = undefined
  }

  #refill(): boolean {
    try {
      return !!this.#refills?.every((refill) => refill(this.#snapshot!))
    } catch {
      return false // Whatever cannot be read, a whole capture finds too.
    }
  }

  #capture(): format.Snapshot {
    const numbers = (this.#numbers = new Map([[this.census.root, 0]]))
    const objects: Captured[] = []
    const bare = new Set<ArrayBufferLike>()
    this.#length = format.HEADER
    this.#flags = this.census.isProved ? 0 : format.HIDDEN
    this.#refills = undefined
    for (const object of numbers.keys()) {
      const members = !(this.#flags & format.HIDDEN) && membersOf(object, this.keys)
      if (members) objects.push(this.#addObject(object, members))
      else this.#flags |= format.HIDDEN
      // No member leads from a view to its buffer, which is usually only bytes.
      const buffer = ArrayBuffer.isView(object) && object.buffer
      if (!buffer || numbers.has(buffer)) continue
      if (!isBare(buffer)) numbers.set(buffer, numbers.size)
      else if (this.proof?.looksAtBuffers) bare.add(buffer)
    }
    const memories = objects.map(({ object }) => object).filter(isMemory)
    const contents = this.#flags & format.HIDDEN ? [] : this.#addMemories(memories)
    const words = this.#words
    words[format.FLAGS] = this.#flags
    words[format.OBJECTS] = numbers.size
    if (this.#flags & format.HIDDEN)
      return words.fill(this.#length, format.BYTES, format.HEADER).subarray(0, format.HEADER)
    const snapshot = (this.#snapshot = words.subarray(0, this.#length))
    const copies = contents.map(([content, at]) => {
      const type = content instanceof Uint8Array ? Uint8Array : Float64Array
      return refillOfContent(content as Typed, new type(words.buffer, 8 * at, content.length))
    })
    for (const copy of copies) copy(snapshot)
    this.#refills = [
      ...objects.map((each) => refillOfObject(each, this.keys, this.proof!.redefines)),
      ...copies,
      ...[...bare].map((buffer) => () => isBare(buffer)),
    ]
    return snapshot
  }

  #addObject(object: object, members: Members): Captured {
    const id = this.census.ids.get(object) ?? -1
    if (members[SITE] === FOREIGN || (members[SITE] !== undefined && id < 0)) this.#flags |= format.LOCAL
    // One of the platform's that a call has made cannot be told from another.
    if (members[SITE] === OUTSIDE && id < 0) this.#flags |= format.HIDDEN
    const words: number[] = []
    const run = holdsNumbers(object, members) ? (members[PROPERTIES] as number) - SLOTS : 0
    this.#add(id, members.length)
    for (let i = 0; i < members.length; i++) {
      const member = members[i]
      if (run && i === SLOTS) this.#add(format.NUMBERS, run)
      if (i >= SLOTS && i < SLOTS + run) this.#addWord(member as number)
      else this.#addValue(member)
      words.push(typeof member === 'number' && i >= SLOTS ? this.#length - 1 : 0)
    }
    return { object, members, words }
  }

  #addValue(value: unknown): void {
    if (typeof value === 'number') return this.#add(format.NUMBER, value)
    if (typeof value === 'string' || typeof value === 'bigint') {
      const text = `${value}`
      this.#add(value === text ? format.STRING : format.BIGINT, text.length)
      const at = this.#reserve(text.length)
      for (let i = 0; i < text.length; i++) this.#words[at + i] = text.charCodeAt(i)
      return
    }
    const literal = format.LITERALS.indexOf(value)
    if (literal >= 0) return this.#add(format.LITERAL, literal)
    const id = this.census.fixed.has(value) ? this.census.ids.get(value) : builtinIds.get(value)
    if (id !== undefined) return this.#add(format.FIXED, id)
    // A symbol that a call has made.
    if (!isObject(value)) return void (this.#flags |= format.HIDDEN)
    const numbers = this.#numbers
    if (!numbers.has(value)) {
      if (numbers.size === MAX_STATE_OBJECTS) return void (this.#flags |= format.HIDDEN)
      numbers.set(value, numbers.size)
    }
    this.#add(format.OBJECT, numbers.get(value)!)
  }

  /** Leaves room for their contents. */
  #addMemories(memories: Memory[]): Content[] {
    const whole = wholeBuffers(memories, this.proof!.looksAtBuffers)
    const firsts = new Map<ArrayBufferLike, number>()
    const floats: Content[] = []
    const bytes: Uint8Array<ArrayBufferLike>[] = []
    for (const memory of memories) {
      const buffer = bufferOf(memory)
      if (isOpaque(buffer, whole.has(buffer))) this.#flags |= format.HIDDEN
      else if (!whole.has(buffer)) {
        const array = memory as Typed
        this.#add(-1, array.length)
        if (array[Symbol.toStringTag].startsWith('Float')) floats.push([array, this.#reserve(array.length)])
        else bytes.push(format.bytesOf(array))
      } else {
        if (!firsts.has(buffer)) bytes.push(allBytesOf(buffer))
        const first = firsts.get(buffer) ?? this.#numbers.get(memory)!
        this.#add(first, offsetOf(memory))
        if (!firsts.has(buffer)) this.#addWord(buffer.byteLength)
        firsts.set(buffer, first)
      }
    }
    this.#words[format.BYTES] = this.#length
    const placed = bytes.map((content): Content => {
      const at = this.#reserve(Math.ceil(content.length / 8))
      if (content.length) this.#words[this.#length - 1] = 0
      return [content, at]
    })
    return [...floats, ...placed]
  }

  #add(first: number, second: number): void {
    this.#addWord(first)
    this.#addWord(second)
  }

  #addWord(word: number): void {
    const at = this.#reserve(1)
    this.#words[at] = word
  }

  #reserve(count: number): number {
    const at = this.#length
    if ((this.#length += count) > this.#words.length) {
      const larger = new Float64Array(Math.max(this.#length, 2 * this.#words.length))
      larger.set(this.#words)
      this.#words = larger
    }
    return at
  }
}
