// Each WebAssembly memory takes some 10 GB of address space, so a thread may get none.
import { addressRoom } from '../platform.ts'

export const PAGE = 65_536
/** A memory never shrinks. */
export const MOST_BYTES = 2 ** 30
const FIRST_BYTES = 2 ** 22
const ADDRESS_BYTES = 10 * 2 ** 30
/** A memory that only just fits would leave the threads nothing, and V8 would abort the process. */
const MARGIN_BYTES = 2 ** 30

interface Reservation {
  memory?: WebAssembly.Memory
  hasFailed?: boolean
}

function reserve(): Reservation {
  const { WebAssembly } = globalThis
  try {
    return { memory: new WebAssembly.Memory({ initial: FIRST_BYTES / PAGE, maximum: MOST_BYTES / PAGE }) }
  } catch {
    // That there is no WebAssembly at all has its own warning.
    return { hasFailed: !!WebAssembly }
  }
}

/** On the global object, as a kernel has its own copy of this module. */
const reservation = (make: () => Reservation): Reservation =>
  ((globalThis as Record<symbol, Reservation>)[globalThis.Symbol.for('unfold.memory')] ??= make())

/** Reserves this thread's memory, if that has not been tried. */
export function lacksMemory(mayReserve = true): boolean {
  const isTight = (): boolean => Math.abs(addressRoom() - ADDRESS_BYTES) < MARGIN_BYTES
  return !!reservation(() => (!mayReserve || isTight() ? { hasFailed: true } : reserve())).hasFailed
}

/** It throws if there is none. A second taker, which is another version of this package, gets its own. */
export function takeMemory(): WebAssembly.Memory {
  const reserved = reservation(reserve)
  const { memory } = reserved.memory || reserved.hasFailed ? reserved : reserve()
  reserved.memory = undefined
  reserved.hasFailed = !memory
  if (!memory) throw new globalThis.RangeError('no memory')
  return memory
}
