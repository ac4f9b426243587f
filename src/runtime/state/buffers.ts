// The memory in a state: typed arrays, views and their buffers.
import { isTyped } from '../values/values.ts'
import { builtinIds } from './builtins.ts'

export type Memory = ArrayBufferView | ArrayBuffer

export const isMemory = (object: object): object is Memory =>
  ArrayBuffer.isView(object) || object instanceof ArrayBuffer

export const bufferOf = (memory: object): ArrayBufferLike =>
  ArrayBuffer.isView(memory) ? memory.buffer : (memory as ArrayBuffer)

export const offsetOf = (memory: Memory): number => (memory as ArrayBufferView).byteOffset ?? 0

export const allBytesOf = (buffer: ArrayBufferLike): Uint8Array<ArrayBufferLike> =>
  buffer.byteLength ? new Uint8Array(buffer) : new Uint8Array()

/** Whether a buffer is as the engine makes one, with nothing of the kernel's on it. */
export const isBare = (buffer: ArrayBufferLike): boolean =>
  Object.getPrototypeOf(buffer) === ArrayBuffer.prototype &&
  Object.isExtensible(buffer) &&
  !Reflect.ownKeys(buffer).length

/** The buffers that are state as a whole: those whose views overlap, or all if the kernel can make other views. */
export function wholeBuffers(memories: Memory[], looksAtBuffers: boolean): Set<ArrayBufferLike> {
  const whole = new Set<ArrayBufferLike>()
  const ends = new Map<ArrayBufferLike, number>()
  for (const memory of memories.toSorted((a, b) => offsetOf(a) - offsetOf(b))) {
    const buffer = bufferOf(memory)
    if (looksAtBuffers || !isTyped(memory) || offsetOf(memory) < ends.get(buffer)!) whole.add(buffer)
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
