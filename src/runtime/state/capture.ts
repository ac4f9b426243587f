import { MAX_STATE_OBJECTS } from '../limits.ts'
import { isTyped, type Typed } from '../values/values.ts'
import { builtinIds } from './builtins.ts'
import { bufferOf, type Census } from './census.ts'
import { FOREIGN } from './hooks.ts'
import { isMemory, isObject, membersOf, SITE, SLOTS, type Memory } from './members.ts'
import * as format from './snapshot.ts'

export const offsetOf = (memory: Memory): number => (memory as ArrayBufferView).byteOffset ?? 0

/** A buffer's content as whole numbers, which unlike NaN keep all their bits. */
export function wordsOf(buffer: ArrayBufferLike): Uint8Array<ArrayBufferLike> {
  const type = buffer.byteLength % 4 ? Uint8Array : Int32Array
  return (buffer.byteLength ? new type(buffer as ArrayBuffer) : []) as Uint8Array
}

/** The buffers that are state as a whole: those whose views overlap, or that the kernel can reach beyond a view. */
function wholeBuffers(memories: Memory[], looksAtBuffers: boolean): Set<ArrayBufferLike> {
  const whole = new Set<ArrayBufferLike>()
  const ends = new Map<ArrayBufferLike, number>()
  for (const memory of memories.toSorted((a, b) => offsetOf(a) - offsetOf(b))) {
    const buffer = bufferOf(memory)
    const isPart = looksAtBuffers && memory.byteLength < buffer.byteLength
    if (!isNumbers(memory) || isPart || offsetOf(memory) < ends.get(buffer)!) whole.add(buffer)
    ends.set(buffer, offsetOf(memory) + memory.byteLength)
  }
  return whole
}

/** Whether a buffer is more than its bytes: it can be resized, or another thread or Node's pool of Buffers has a part in it. */
export function isOpaque(buffer: ArrayBufferLike, isWhole: boolean): boolean {
  const { Buffer: type } = globalThis
  return (
    !(buffer instanceof ArrayBuffer) ||
    buffer.resizable ||
    (isWhole && builtinIds.has(type) && buffer.byteLength === type.poolSize)
  )
}

const isNumbers = (memory: object): memory is Typed => isTyped(memory) && typeof memory[0] !== 'bigint'

/** Where the numbers of a state that is only variables and typed arrays are in its snapshot. */
interface Form {
  snapshot: format.Snapshot
  slots: unknown[]
  numbers: number[]
  arrays: [array: Typed, at: number][]
}

/** Writes snapshots of one instance. Each is valid until the next. */
export class Camera {
  #words = new Float64Array(64)
  #length = 0
  #flags = 0
  #objects = new Map<object, number>()
  #form: Form | undefined

  constructor(
    private readonly census: Census,
    private readonly names: string[],
    private readonly looksAtBuffers: boolean,
  ) {}

  /** Most states are that simple, and keep their arrays. Then only the numbers of the last snapshot change. */
  refill(slots: unknown[]): format.Snapshot | undefined {
    const form = this.#form
    if (!form || form.snapshot[format.FLAGS]) return
    const { snapshot, numbers, arrays } = form
    for (let i = 0; i < slots.length; i++) {
      if (numbers[i] && typeof slots[i] === 'number') snapshot[numbers[i]] = slots[i] as number
      else if (slots[i] !== form.slots[i]) return
    }
    for (let i = 0; i < arrays.length; i++) snapshot.set(arrays[i][0], arrays[i][1])
    return snapshot
  }

  capture(): format.Snapshot {
    const numbers: number[] = []
    const arrays: Form['arrays'] = []
    let slots: unknown[] = []
    const { root, ids } = this.census
    const objects = (this.#objects = new Map([[root, 0]]))
    const memories: Memory[] = []
    this.#length = format.HEADER
    this.#flags = 0
    for (const object of objects.keys()) {
      const members = membersOf(object, this.names)
      if (!members) this.#flags |= format.HIDDEN
      if (!members || this.#flags & format.HIDDEN) break
      const id = ids.get(object) ?? -1
      if (members[SITE] === FOREIGN || (members[SITE] !== undefined && id < 0)) this.#flags |= format.LOCAL
      if (isMemory(object)) memories.push(object)
      this.#add(id, members.length)
      if (object === root) slots = members.slice(SLOTS)
      for (let i = 0; i < members.length; i++) {
        if (object === root && i >= SLOTS) numbers.push(typeof members[i] === 'number' ? this.#length + 1 : 0)
        this.#addValue(members[i])
      }
    }
    this.#addMemories(memories, arrays)
    this.#words[format.FLAGS] = this.#flags
    this.#words[format.OBJECTS] = objects.size
    const snapshot = this.#words.subarray(0, this.#flags & format.HIDDEN ? format.HEADER : this.#length)
    const isSimple = arrays.length === objects.size - 1 && !this.names.length && !this.looksAtBuffers
    this.#form = isSimple ? { snapshot, slots, numbers, arrays } : undefined
    return snapshot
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
    const objects = this.#objects
    if (!objects.has(value)) {
      if (objects.size === MAX_STATE_OBJECTS) return void (this.#flags |= format.HIDDEN)
      objects.set(value, objects.size)
    }
    this.#add(format.OBJECT, objects.get(value)!)
  }

  #addMemories(memories: Memory[], arrays: Form['arrays']): void {
    const whole = wholeBuffers(memories, this.looksAtBuffers)
    const firsts = new Map<ArrayBufferLike, number>()
    for (const memory of memories) {
      const buffer = bufferOf(memory)
      if (isOpaque(buffer, whole.has(buffer))) this.#flags |= format.HIDDEN
      else if (whole.has(buffer)) {
        const isFirst = !firsts.has(buffer)
        if (isFirst) firsts.set(buffer, this.#objects.get(memory)!)
        this.#add(firsts.get(buffer)!, offsetOf(memory))
        if (!isFirst) continue
        const content = wordsOf(buffer)
        this.#add(buffer.byteLength, content.length)
        const at = this.#reserve(content.length)
        this.#words.set(content, at)
      } else {
        const array = memory as Typed
        this.#add(-1, array.length)
        const at = this.#reserve(array.length)
        arrays.push([array, at])
        this.#words.set(array, at)
      }
    }
  }

  #add(first: number, second: number): void {
    const at = this.#reserve(2)
    this.#words[at] = first
    this.#words[at + 1] = second
  }

  #reserve(count: number): number {
    const at = this.#length
    if ((this.#length += count) > this.#words.length) {
      const larger = new Float64Array(2 * this.#length)
      larger.set(this.#words)
      this.#words = larger
    }
    return at
  }
}
