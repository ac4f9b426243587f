// Where the build expects only a small gain, the clock decides. Both ways give the same results, so they take turns,
// and the faster goes on. The other gets a short turn ever more rarely, as engines need time to optimise either.
import { Array, ArrayBuffer, Math } from './globals.ts'
import { itemAt } from './numbers.ts'

/** In milliseconds of the kernel's own time. */
const WINDOW = 1.5
const FIRST_PAUSE = 40
const FEWEST_CALLS = 4
const WINDOWS_A_TURN = 3
/** In windows: both are as fast as they will be by the third round. */
const WARM = 4 * WINDOWS_A_TURN
const GROWTH = 2.5
/** It takes this much to change over. */
const MARGIN = 1.04
const CLEAR = 1.15

/** Roughly, its samples. */
export function sizeOf(value: unknown): number {
  if (ArrayBuffer.isView(value)) return value.byteLength
  return Array.isArray(value) ? value.length * sizeOf(itemAt(value, 0)) : 8
}

export class Race {
  /** Whose turn it is. */
  isNative = true
  /** While both are not being timed, the calls until they are again. */
  pause = 0
  /** The one that was faster. Until there is a result, that is what the user wrote. */
  #leader = false
  /** By `+isNative`, the least time for a byte in this round. */
  readonly #best = [Infinity, Infinity]
  #windows = 0
  #calls = 0
  #time = 0
  #ownTime = 0
  #bytes = 0
  #pauseTime = FIRST_PAUSE

  /**
   * `ownTime` is without the noting of what JavaScript shares. That is given up for good if JavaScript leads for long, and
   * compiled code is then slower. So it counts against JavaScript until both are warm.
   */
  record(time: number, ownTime: number, bytes: number): void {
    this.#bytes += bytes
    this.#time += time
    this.#ownTime += this.#windows < WARM ? time : ownTime
    if (++this.#calls < FEWEST_CALLS || this.#time < WINDOW) return
    const best = this.#best
    const perCall = this.#ownTime / this.#calls
    best[+this.isNative] = Math.min(best[+this.isNative], this.#ownTime / this.#bytes)
    this.#time = this.#ownTime = this.#calls = this.#bytes = 0
    if (++this.#windows % WINDOWS_A_TURN) return
    this.isNative = !this.isNative
    if (this.#windows % (2 * WINDOWS_A_TURN)) return
    const ratio = best[+this.#leader] / best[+!this.#leader]
    if (ratio > MARGIN) this.#leader = !this.#leader
    this.isNative = this.#leader
    const isClear = this.#leader && ratio * CLEAR < 1 && this.#windows > WARM
    if (isClear) this.#pauseTime *= GROWTH ** 4
    this.pause = Math.ceil(this.#pauseTime / perCall)
    this.#pauseTime *= GROWTH
    best.fill(Infinity)
  }
}
