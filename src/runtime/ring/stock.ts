// V8 does not count shared memory towards a collection, so the heaps of ended streams would pile up by the
// gigabyte. The next stream takes one over instead.
import { weakly, type Weak } from '../weak.ts'
import { createHeapBuffer, hasRoomForHeap } from './heap.ts'
import { PRESENT } from './protocol.ts'
import type { Ring } from './ring.ts'

/** Each heap with the control words of its last stream, which are never reused. Pools keep the heaps alive. */
const stock = new Map<Weak<ArrayBufferLike>, Int32Array<ArrayBufferLike>>()

/** The caller's last use of a ring. */
export function giveBack(ring: Ring): void {
  ring.close()
  stock.set(weakly(ring.layout.heap), ring.control)
}

/** A shared heap that no other stream can touch. It may hold old values. There is none if the address space is used up. */
export function takeHeap(): ArrayBufferLike | undefined {
  for (const [reference, control] of stock) {
    const heap = reference.deref()
    // A worker counts itself before it reads CLOSED, so one that is not counted here will find that set.
    if (heap && Atomics.load(control, PRESENT)) continue
    stock.delete(reference)
    if (heap) return heap
  }
  return hasRoomForHeap() ? createHeapBuffer(true) : undefined
}
