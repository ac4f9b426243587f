import { canCut, markings, sizeRanges } from './cutting.ts'
import { LOUD, type Conditions, type Prober, type Trail } from './prober.ts'
import { candidateOf, type Sizes } from './seam.ts'
import { MARGIN, Search, type Scale } from './search.ts'
import { KINDS } from './signals.ts'
import type { Attempt, Unit } from './types.ts'

export interface Request {
  /** The inputs to cut, or `auto` to test which can be. */
  marked: number[] | 'auto'
  tolerance: number
  varies: boolean
  /** Errors below this are at the edge of what the output can hold. */
  tiny: number
  log(attempt: Attempt): void
}

export interface Detection {
  state: number
  marked: number[]
  sizes: Sizes
  /** Why `state` is longer than the shortest length that passed. */
  padding?: 'margin' | 'rare'
  /** The inputs marked in the request cannot be cut. */
  cannotCut?: boolean
  /** Why it is Infinity, although some length passed: it ends in tiny errors, or it grows with loudness. */
  fades?: 'tail' | 'loudness'
}

/** One kernel's search: whole frames first, then samples where they can be counted. */
export class Detector {
  readonly #fixed: Conditions
  readonly #size: number

  constructor(
    private readonly prober: Prober,
    private readonly request: Request,
  ) {
    this.#fixed = { tolerance: request.tolerance, varies: request.varies, sizes: prober.fixed }
    this.#size = prober.signals.frameSize
  }

  async run(): Promise<Detection> {
    for (;;) {
      const found = await this.#search()
      if (found.state === Infinity || found.cannotCut) return found
      const candidate = candidateOf(found.state, found.marked, this.#size)
      if (!(await this.prober.failsAtRareSeams(candidate, this.#fixed))) return found
    }
  }

  async #search(): Promise<Detection> {
    const { prober, request } = this
    const { horizon } = prober.budget
    const endless: Detection = {
      state: Infinity,
      marked: request.marked === 'auto' ? [] : request.marked,
      sizes: prober.fixed,
    }
    // One long run gives a lower bound at once, and finds an echo however sparse.
    const noise = await prober.follow('noise', LOUD, this.#fixed, horizon)
    const silence =
      noise && noise.frames < Infinity
        ? await prober.follow('silence', LOUD, this.#fixed, noise.frames)
        : noise
    const trail = [noise, silence].reduce((longest, each) =>
      (each?.length ?? 0) > (longest?.length ?? -1) ? each : longest,
    )
    if (!trail) return endless
    this.#logTrail(trail)
    if (trail.frames === Infinity) return endless
    if (!request.tolerance && (await this.#fades(trail, silence))) return { ...endless, fades: 'tail' }

    const inFrames = new Search(prober, this.#scale('frames', [], prober.fixed), request.log)
    const marked =
      request.marked === 'auto' ? markings(prober.signals) : [request.marked].filter(({ length }) => length)
    // Confirming a length in frames is dear, and is of no use where one in samples is confirmed after it.
    const isLikely = trail.frames > 0 && marked.length > 0 && (await inFrames.isSufficient(trail.frames))
    let found = isLikely ? await this.#inSamples(trail.frames, trail.length, marked) : undefined
    let { frames } = trail
    if (!found) {
      frames = await inFrames.find(trail.frames - 1, trail.frames, horizon)
      if (frames === Infinity) return endless
      const isNew = (!isLikely || frames > trail.frames) && (frames > 0 || request.marked !== 'auto')
      found =
        (await this.#inSamples(frames, trail.length, isNew ? marked : [])) ??
        (await this.#inFrames(frames, inFrames))
    }
    if (found.state === Infinity) return { ...endless, fades: found.fades }
    if (request.marked === 'auto' || !request.marked.length || found.marked.length) return found
    // Only whole frames can be replayed. That is right for a FIFO as long as a frame, but not for a wrong mark.
    const cuts =
      !frames ||
      this.#size === 1 ||
      (await canCut(prober, request.marked, { ...this.#fixed, sizes: { multiple: 1, shortest: 0 } }, 'state'))
    return {
      ...found,
      state: found.state * this.#size,
      marked: request.marked,
      sizes: prober.fixed,
      cannotCut: !cuts,
    }
  }

  #scale(unit: Unit, marked: number[], sizes: Sizes): Scale {
    const conditions =
      sizes.multiple === this.#size ? [this.#fixed] : [{ ...this.#fixed, sizes }, this.#fixed]
    const step = unit === 'frames' ? 1 : sizes.multiple
    return { unit, step, conditions, candidate: (length) => candidateOf(length, marked, this.#size) }
  }

  /** The long run has tried every length below its own. A few of them show the trend. */
  #logTrail({ frames, errorFrom }: Trail): void {
    const last = Math.min(frames - 1, this.prober.budget.horizon)
    const lengths = new Set([0, Math.floor(last / 16), Math.floor(last / 4), Math.floor(last / 2), last])
    for (const length of last < 0 ? [] : lengths) {
      this.request.log({ length, unit: 'frames', sufficient: false, error: errorFrom(length) })
    }
  }

  /**
   * A recursive filter's difference may reach exactly zero, by rounding or underflow. It gets there through
   * tiny errors, as a long filter's tail may too, but unlike that it gets there sooner from a quiet past.
   */
  async #fades(trail: Trail, silence: Trail | undefined): Promise<boolean> {
    const near = Math.min(0.85 * trail.length, trail.length - 4 / this.#size)
    if (near <= 0 || trail.errorFrom(near) > this.request.tiny) return false
    const quiet = await this.prober.follow('silence', 1e-6, this.#fixed, trail.frames)
    return !silence || !quiet || quiet.length < trail.length
  }

  async #inSamples(frames: number, guess: number, markings: number[][]): Promise<Detection | undefined> {
    const { prober, request } = this
    const most = frames * this.#size
    for (const sizes of sizeRanges(this.#size)) {
      for (const marked of markings) {
        const scale = this.#scale('samples', marked, sizes)
        const same = request.marked === 'auto' ? 'output' : 'state'
        if (!(await canCut(prober, marked, scale.conditions[0], same))) continue
        const { tried, failed } = await prober.batch(scale.candidate(most), scale.conditions[0], KINDS.length)
        if (failed || !tried) continue
        const search = new Search(prober, scale, request.log)
        // Short frames are cheap, so this search sees more seams than the one in frames, and may go past it.
        const state = await search.find(
          Math.max(0, most - this.#size) - (frames ? 0 : scale.step),
          Math.round(guess * this.#size),
          2 * most,
        )
        if (state < Infinity) return this.#pad({ state, marked, sizes }, search, scale)
      }
    }
  }

  async #inFrames(state: number, search: Search): Promise<Detection> {
    const padded = await this.#pad(
      { state, marked: [], sizes: this.prober.fixed },
      search,
      this.#scale('frames', [], this.prober.fixed),
    )
    for (const sizes of padded.state < Infinity ? sizeRanges(this.#size) : []) {
      const { candidate, conditions } = this.#scale('frames', [], sizes)
      const { failed } = await this.prober.batch(candidate(padded.state), conditions[0], 2 * KINDS.length)
      if (!failed) return { ...padded, sizes }
    }
    return padded
  }

  /** Lengthens an answer whose end is not sharp. */
  async #pad(found: Detection, search: Search, scale: Scale): Promise<Detection> {
    const { prober } = this
    const perFrame = scale.unit === 'frames' ? 1 : this.#size
    const lengthen = async (length: number, padding: Detection['padding']): Promise<Detection> => {
      const state = Math.ceil(length / scale.step) * scale.step
      return { ...found, padding, state: (await search.confirm(state)) ? state : Infinity }
    }
    if (search.error > 0) return lengthen(found.state * MARGIN, found.state ? 'margin' : undefined)
    // A state that lasts longer the louder its past was, as behind a threshold, has no length.
    const frames = Math.ceil(found.state / perFrame)
    const excess = async (gain: number): Promise<number> =>
      (await prober.follow('silence', gain, this.#fixed, frames, scale.candidate(found.state)))?.length ?? 0
    const louder = await excess(1e3)
    if (louder) {
      if ((await excess(1e6)) > louder || louder === Infinity)
        return { ...found, state: Infinity, fades: 'loudness' }
      return lengthen(2 * (found.state + louder * perFrame), 'rare')
    }
    return (await search.isThin(found.state)) ? lengthen(2 * found.state, 'rare') : found
  }
}
