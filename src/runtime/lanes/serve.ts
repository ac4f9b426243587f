import { now } from '../platform.ts'
import {
  BELL,
  CLOSED,
  HOLDERS_ASLEEP,
  IDLE,
  IDLE_LANES,
  NEXT_BELL,
  PUBLISHED,
  UNCLAIMED,
} from '../ring/protocol.ts'
import { Spinner } from '../ring/spinner.ts'
import type { Lane } from './lane.ts'
import type { Repairer } from './repairer.ts'

// A lane with no core of its own only takes one from another, which then holds up the stream for a time
// slice. That is little beside a long frame, but after a run of short ones it stands back.
const SHORT_FRAME_MS = 4
const REST_MS = 100

/** A worker's loop: works on a stream in shared memory until it is closed. */
export function serve(lane: Lane, repairer: Repairer): void {
  const { ring } = lane
  const { control } = ring
  const isSurplus = lane.index >= ring.layout.cores
  const spinner = new Spinner(isSurplus ? 0 : ring.layout.spin)
  for (;;) {
    // All are read before CLOSED and before looking for work, so a change after that cuts the sleep short.
    const published = ring.get(PUBLISHED)
    const bell = ring.get(BELL)
    const nextBell = ring.get(NEXT_BELL)
    if (ring.get(CLOSED)) return
    const began = isSurplus ? now() : 0
    if (repairer.step()) continue
    if (!repairer.isBusy && lane.step()) {
      if (!isSurplus || lane.left || now() - began > SHORT_FRAME_MS) continue
      ring.report(lane.index, IDLE)
      Atomics.wait(control, CLOSED, 0, REST_MS)
      continue
    }
    ring.report(lane.index, IDLE)
    const holds = lane.left > 0 || repairer.isBusy
    // While the lanes rest, nothing that is published is for this one.
    const isNear = holds || ring.isPublished(ring.get(UNCLAIMED) - ring.layout.run)
    if (isNear && spinner.whileEqual(control, PUBLISHED, published)) continue
    const sleepers = holds ? HOLDERS_ASLEEP : IDLE_LANES
    Atomics.add(control, sleepers, 1)
    // A frame published before the caller could see us asleep rang no bell.
    if (ring.get(PUBLISHED) === published)
      Atomics.wait(control, holds ? NEXT_BELL : BELL, holds ? nextBell : bell)
    Atomics.sub(control, sleepers, 1)
  }
}
