import { advance, BELL, CALLER_BELL, DECLINED, NEXT_BELL, ORDER, REOPENED } from '../ring/protocol.ts'
import type { Snapshot } from '../state/snapshot.ts'
import type { Lane } from './lane.ts'
import { readOrder, type Order } from './order.ts'
import type { Runner } from './runner.ts'

/** Has a worker's lane take orders. It puts its own run aside meanwhile, and goes on with that afterwards. */
export class Repairer {
  #order: Order | undefined
  /** Of the order's frames. */
  #done = 0
  #declined = 0
  #aside: { snapshot: Snapshot; segment: Lane['segment']; isExact: boolean } | undefined

  constructor(
    private readonly lane: Lane,
    private readonly runner: Runner,
  ) {}

  /** While it has an order, the lane does nothing else: if the seam after it fails too, it has the true state. */
  get isBusy(): boolean {
    return this.#order !== undefined
  }

  /** Returns false if there is nothing to do yet. */
  step(): boolean {
    const { ring } = this.lane
    const open = ring.get(ORDER)
    if (open > 0 && open !== this.#declined) return this.#take(open)
    const order = this.#order
    if (!order) return false
    if (open !== -order.serial) return this.#resume()
    const tag = advance(order.tag, this.#done)
    if (this.#done === order.frames || !ring.isPublished(tag)) return false
    const frame = this.lane.read(tag, tag + REOPENED)
    const age = order.age + this.#done++
    if (!frame) return true
    if (this.lane.cursor.position !== frame.number || !this.runner.isExact) {
      this.lane.segment.end = -1
      if (!this.lane.cursor.reach(frame, frame.number - age, order.anchor)) return this.#decline(order)
    }
    this.lane.call(frame)
    this.lane.end(tag, frame, this.#done === order.frames, false)
    return true
  }

  #take(serial: number): true {
    const { lane, runner } = this
    const order = readOrder(lane.ring)
    if (order?.serial !== serial || !lane.ring.swap(ORDER, serial, -serial)) return true
    if (!this.#order && lane.left && runner.state && !runner.failed) {
      this.#aside = {
        snapshot: runner.state.capture().slice(),
        segment: { ...lane.segment },
        isExact: runner.isExact,
      }
    }
    lane.segment.end = -1
    this.#order = order
    this.#done = 0
    return true
  }

  #decline({ serial }: Order): true {
    const { ring } = this.lane
    ring.set(DECLINED, (this.#declined = serial))
    if (ring.swap(ORDER, -serial, serial)) for (const bell of [BELL, NEXT_BELL]) ring.ring(bell)
    // Perhaps no lane can load the anchor, and the caller must not sleep while only its fallback lane can.
    ring.ring(CALLER_BELL)
    return this.#resume()
  }

  #resume(): true {
    const { lane, runner } = this
    const aside = this.#aside
    this.#order = this.#aside = undefined
    if (!aside) return true
    const isBack = lane.cursor.load(aside.snapshot)
    if (isBack) runner.isExact = aside.isExact
    lane.segment = isBack ? aside.segment : { ...aside.segment, end: -1 }
    return true
  }
}
