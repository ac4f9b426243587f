// Compiled code keeps all that it has in one buffer, of which it may use little. A snapshot holds the whole of it.
import type { Named } from '../../compile/state/index.ts'
import { bufferOf, isMemory } from '../../runtime/state/buffers.ts'
import { isObject } from '../../runtime/state/members.ts'
import type { Bench } from '../bench.ts'
import { listNamed } from '../describe.ts'
import { placesOf } from './places.ts'

/** The snapshots of a larger one would take the analysis over its memory limit. */
export const MOST_HEAP_MB = 32
/** From here on a snapshot takes longer than most blocks. */
const LEAST_HEAP_MB = 4

export interface Heap extends Named {
  megabytes: number
}

/** The largest buffer that is a WebAssembly memory or has several views, if it is large at all. */
export async function largestHeap(bench: Bench): Promise<Heap | undefined> {
  const { state } = await bench.create()
  const seen = new Set<ArrayBufferLike>()
  const heaps = placesOf(state, bench.exposure).flatMap(({ value, name, at }): Heap[] => {
    const isWasm = value instanceof WebAssembly.Memory
    if (!isWasm && !(isObject(value) && isMemory(value))) return []
    const buffer = isWasm ? value.buffer : bufferOf(value)
    const isHeap = isWasm || seen.has(buffer)
    seen.add(buffer)
    const megabytes = Math.round(buffer.byteLength / 2 ** 20)
    return isHeap && megabytes >= LEAST_HEAP_MB
      ? [{ name: name || 'a WebAssembly memory', at, megabytes }]
      : []
  })
  return heaps.sort((a, b) => b.megabytes - a.megabytes)[0]
}

export function heapWarning(heap: Heap, bench: Bench, state: number): string {
  const cost = `Verifying a seam compares all ${heap.megabytes} MB of ${listNamed([heap])}, which takes milliseconds.`
  return `${cost} If blocks are shorter than that, use ${bench.queryFor(state)} with guard=off, which runs on trust.`
}
