import {
  ANCHOR,
  ANCHOR_AGE,
  LATEST,
  LATEST_COUNT,
  ORDER_FRAMES,
  ORDER_TAG,
  SERIAL,
} from '../ring/protocol.ts'
import type { Ring } from '../ring/ring.ts'
import type { Snapshot } from '../state/snapshot.ts'

/** Frames that are to be computed from the true state. */
export interface Order {
  serial: number
  tag: number
  frames: number
  /** A verified state, `age` frames before the first of them. Without one, it is the initial state. */
  anchor: Snapshot | undefined
  age: number
}

/** A copy of the last order. Undefined if there is none, or if the caller is replacing it. */
export function readOrder(ring: Ring): Order | undefined {
  const [serial, tag, frames, region, age] = [SERIAL, ORDER_TAG, ORDER_FRAMES, ANCHOR, ANCHOR_AGE].map(
    (word) => ring.get(word),
  )
  const anchor = region ? ring.snapshot(region).slice() : undefined
  // The caller holds the anchor for as long as the serial number stays.
  if (serial && ring.get(SERIAL) === serial) return { serial, tag, frames, anchor, age }
}

/** A copy of the newest verified state. Undefined while that is the initial one. */
export function readLatest(ring: Ring): Snapshot | undefined {
  for (;;) {
    const count = ring.get(LATEST_COUNT)
    const region = ring.get(LATEST)
    const snapshot = region ? ring.snapshot(region).slice() : undefined
    // Otherwise the region may have been reused while it was read.
    if (ring.get(LATEST_COUNT) === count) return snapshot
  }
}
