import type { Constants } from '../lanes/instance.ts'
import { warnOnce } from '../log.ts'
import { hasSharedMemory } from '../platform.ts'
import { createLayout } from '../ring/protocol.ts'
import { Ring } from '../ring/ring.ts'
import { takeHeap } from '../ring/stock.ts'
import { Team } from '../workers/team.ts'
import { GovernedTransport } from './governed-transport.ts'
import { RingTransport } from './ring-transport.ts'
import type { Engine } from './stream.ts'
import type { Transport } from './transport.ts'

export interface RingRequest {
  forLanes: Parameters<typeof createLayout>[2]
  window: number
  constants: Constants
  isSync: boolean
  callerWorks: boolean
}

/** A transport to workers. There is none if the address space is used up, and the caller can do without. */
export function openRing({ program, pool }: Engine, request: RingRequest): Transport | undefined {
  const { forLanes, window, constants, isSync, callerWorks } = request
  const isVital = isSync && !callerWorks
  const shared = hasSharedMemory()
  const heap = shared ? takeHeap() : undefined
  if (shared && !heap && !isVital) {
    warnOnce(
      program.text.name,
      'address',
      'a stream runs on one thread, as ulimit -v leaves it no address space.',
    )
    return
  }
  const ring = new Ring(createLayout(window, shared, forLanes, heap))
  const team = new Team(pool, ring, constants, callerWorks ? 1 : 0, isVital)
  const transport = new RingTransport(program, ring, constants, { callerWorks, team })
  // A part waits for the others too, which says nothing of its lane.
  const isGoverned = transport.canRest && !isVital && !forLanes.seams?.part
  return isGoverned ? new GovernedTransport(transport, ring, window, isSync) : transport
}
