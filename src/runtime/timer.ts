// The timers that a stream depends on. A test's fake ones must neither stop them nor run them early.
import { hasSharedMemory, keepAlive, now } from './platform.ts'

export const TICK_MS = 25
/** A longer tick means that this thread was blocked, and so could not hear what it waits for. */
const LONGEST_TICK_MS = 250

interface Timer {
  left: number
  callback(): void
}

const timers = new Set<Timer>()
let awaited = 0
let isTicking = false
/** Nothing ever notifies it. */
let word: Int32Array<SharedArrayBuffer> | undefined

function schedule(): void {
  const start = now()
  const tick = (): void => {
    const elapsed = Math.min(now() - start, LONGEST_TICK_MS)
    const due = [...timers].filter((timer) => (timer.left -= elapsed) <= 0)
    isTicking = due.length < timers.size
    if (isTicking) schedule()
    for (const timer of due) timer.callback()
  }
  isTicking = true
  if (hasSharedMemory() && 'waitAsync' in Atomics) word ??= new Int32Array(new SharedArrayBuffer(4))
  if (word) void Promise.resolve(Atomics.waitAsync(word, 0, 0, TICK_MS).value).then(tick)
  else globalThis.setTimeout?.(tick, TICK_MS).unref?.()
}

/** Calls back after `ms`, to the nearest tick. Only a timer that `isAwaited` keeps Node alive. Returns how to cancel it. */
export function after(ms: number, callback: () => void, isAwaited = false): () => void {
  const cancel = (): boolean => {
    if (!timers.delete(timer)) return false
    if (isAwaited && !--awaited) keepAlive(false)
    return true
  }
  const timer: Timer = { left: ms, callback: () => cancel() && callback() }
  timers.add(timer)
  if (isAwaited && !awaited++) keepAlive(true)
  if (!isTicking) schedule()
  return cancel
}
