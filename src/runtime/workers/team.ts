import { ABSENT, framesBetween, IDLE, PUBLISHED } from '../ring/protocol.ts'
import type { Ring } from '../ring/ring.ts'
import type { Client, Member } from './crew.ts'
import { START_TIMEOUT_MS, type Pool } from './pool.ts'
import { now } from '../platform.ts'
import { RemoteLane } from './remote-lane.ts'
import type { Constants } from '../lanes/instance.ts'

/** A stream that has had no frame for this long gives its workers to those that have none. */
const REST_MS = 1000

interface Post {
  lane: number
  member?: Member
  remote?: RemoteLane
  /** What the lane last reported, and since when it has been seen to. */
  activity: number
  since: number
}

/** The workers of one stream: hires them, replaces them, and notices when one is stuck. */
export class Team {
  /** A worker is gone, perhaps with frames that it had claimed. */
  onLost = (): void => {}
  /** A message has brought outcomes. */
  onReply = (): void => {}
  #posts: Post[] = []
  #replaces: boolean
  /** What was published when another stream last asked for a worker, and since when. */
  #rest = { published: -1, since: 0 }

  constructor(
    private readonly pool: Pool,
    private readonly ring: Ring,
    private readonly constants: Constants,
    firstLane: number,
    /** The caller cannot stand in for its workers. */
    private readonly isVital = false,
  ) {
    pool.crew.teams.add(this)
    this.#replaces = ring.canRebuild
    for (let lane = firstLane; lane < ring.layout.lanes; lane++) {
      const post: Post = { lane, activity: ABSENT, since: 0 }
      this.#posts.push(post)
      this.#hire(post)
    }
  }

  get isEmpty(): boolean {
    return !this.#posts.some((post) => post.member)
  }

  /** Whether it has no worker, or only ones that have not started in `ms` and that the caller can stand in for. */
  isSilent(ms: number): boolean {
    if (this.isVital) return this.isEmpty
    return this.#posts.every(({ member }) => !member || (!member.isUp && member.silence >= ms))
  }

  get isAtWork(): boolean {
    return this.#posts.some((post) => post.member && this.ring.activity(post.lane) !== ABSENT)
  }

  get isJoining(): boolean {
    return this.#posts.some((post) => post.member && this.ring.activity(post.lane) === ABSENT)
  }

  /** Hands published frames to the workers that cannot fetch them. */
  dispatch(): void {
    for (const ahead of [false, true]) for (const post of this.#posts) post.remote?.dispatch(ahead)
  }

  /**
   * Replaces the workers that have not joined, or have spent `limit` ms on a frame before `tag`. A caller
   * that is blocked gets no events, so this is also how it learns of a death.
   */
  patrol(tag: number, limit: number): void {
    const time = now()
    for (const post of this.#posts) {
      const activity = this.ring.activity(post.lane)
      if (activity !== post.activity) Object.assign(post, { activity, since: time })
      const spent = time - post.since
      if (!post.member) {
        if (this.#replaces) this.#hire(post)
      } else if (activity === ABSENT && spent > START_TIMEOUT_MS + limit) {
        this.pool.lose(post.member, 'it did not answer')
      } else if (activity >= 0 && framesBetween(activity, tag) > 0 && spent > limit) {
        this.pool.lose(post.member, 'it stalled', true)
      }
    }
  }

  /** Gives the workers back. With `tag`, not those still busy before it: they may never be free again. */
  close(tag?: number): void {
    for (const { member, remote, lane } of this.#posts) {
      if (!member) continue
      const activity = this.ring.activity(lane)
      // A lane also reports the frame before `tag` in the moment after finishing it.
      const isLate =
        tag !== undefined && activity >= 0 && framesBetween(activity, tag) > this.ring.layout.run + 1
      // An unanswered message would be answered to the next stream.
      if (isLate || remote?.outstanding) this.pool.dismiss(member)
      else this.pool.release(member, activity >= 0 ? () => this.ring.activity(lane) >= 0 : undefined)
    }
    this.#posts = []
    this.pool.crew.teams.delete(this)
    this.ring.close()
  }

  #isAtRest(): boolean {
    const published = this.ring.get(PUBLISHED)
    if (published !== this.#rest.published) this.#rest = { published, since: now() }
    return now() - this.#rest.since > REST_MS
  }

  #hire(post: Post): void {
    const { ring } = this
    const { lane } = post
    ring.report(lane, ABSENT)
    const vacate = (): void => {
      post.member = post.remote = undefined
      this.onLost()
    }
    const client: Client = {
      onLost: (mayReplace) => {
        // A worker that failed as it was being hired has claimed nothing.
        if (!post.member) return
        this.#replaces &&= mayReplace
        vacate()
        if (this.#replaces) this.#hire(post)
      },
      onMessage: (message) => {
        if ('replies' in message) post.remote?.receive(message.replies)
        this.dispatch()
        this.onReply()
      },
      letGo: () => {
        const isSpare = this.#replaces && !this.isVital && ring.activity(lane) === IDLE && this.#isAtRest()
        if (isSpare) vacate()
        return isSpare
      },
    }
    const member = this.pool.hire(client, !this.isEmpty ? 'further' : this.isVital ? 'vital' : 'first')
    Object.assign(post, { member, activity: ABSENT, since: now() })
    const isShared = !(ring.layout.control instanceof ArrayBuffer)
    if (member && isShared) this.pool.crew.heaps.add(ring.layout.heap)
    member?.thread!.post({
      open: {
        constants: this.constants,
        lane,
        seams: ring.layout.seams,
        layout: isShared ? ring.layout : undefined,
      },
    })
    if (isShared) return
    void member?.settled!.then(() => {
      if (post.member !== member || !this.#posts.length) return
      post.remote = new RemoteLane(ring, lane, member.thread!)
      ring.report(lane, IDLE)
      this.dispatch()
    })
  }
}
