import type { Profiler } from 'node:inspector'
import type { Attribution, Reading } from './attribute.ts'
import type { Tick } from './types.ts'

/** V8 gives these no stack. */
const COLLECTOR = '(garbage collector)'
const UNKNOWN = '(program)'

/** In microseconds on V8's clock, which all threads share. */
export type Period = [start: number, end: number]

/** One thread's profile, as V8 gives it. */
export class Samples {
  readonly #nodes = new Map<number, Profiler.ProfileNode>()
  readonly #parents = new Map<number, number>()
  /** In order of time, which V8's own are not always. */
  readonly #samples: { id: number; time: number }[]

  constructor({ nodes, samples = [], timeDeltas = [], startTime }: Profiler.Profile) {
    for (const node of nodes) {
      this.#nodes.set(node.id, node)
      for (const child of node.children ?? []) this.#parents.set(child, node.id)
    }
    let time = startTime
    this.#samples = samples
      .map((id, i) => ({ id, time: (time += timeDeltas[i]) }))
      .sort((a, b) => a.time - b.time)
  }

  /** From the first sample within a function to the last. */
  periodOf(name: string): Period {
    const isWithin = ({ id }: { id: number }): boolean =>
      this.#pathTo(id).some(({ functionName }) => functionName === name)
    return [this.#samples.find(isWithin)?.time ?? 0, this.#samples.findLast(isWithin)?.time ?? 0]
  }

  ticks([start, end]: Period, attribution: Attribution): Tick[] {
    const dealers = new Map<number, () => Reading>()
    const ticks: Tick[] = []
    this.#samples.forEach(({ id, time }, i) => {
      const microseconds = Math.min(end, this.#samples[i + 1]?.time ?? time) - Math.max(start, time)
      if (microseconds <= 0) return
      const node = this.#nodes.get(id)!
      const name = node.callFrame.functionName
      if (name === COLLECTOR || name === UNKNOWN) {
        // It interrupted whatever came before, and that cannot have been a wait. It counts on no line.
        const activity = ticks.findLast((each) => each.activity !== 'waiting')?.activity ?? 'copying'
        return void ticks.push({ microseconds, activity, isCollecting: name === COLLECTOR, stack: [] })
      }
      if (!dealers.has(id)) dealers.set(id, dealer(attribution.readingsOf(node, this.#pathTo(id))))
      const { activity, stack, place, ranges } = dealers.get(id)!()
      ticks.push({
        microseconds,
        activity: name === '(idle)' ? 'waiting' : activity,
        isCollecting: false,
        stack,
        place,
        ranges,
      })
    })
    return ticks
  }

  #pathTo(id: number): Profiler.ProfileNode['callFrame'][] {
    const path = []
    for (let at: number | undefined = id; at !== undefined; at = this.#parents.get(at)) {
      path.push(this.#nodes.get(at)!.callFrame)
    }
    return path.reverse()
  }
}

/** V8 keeps only a node's totals by line, so its samples are dealt out to the lines in that proportion. */
function dealer(readings: Reading[]): () => Reading {
  const dealt = readings.map(() => 0)
  return () => {
    const claims = readings.map(({ weight }, i) => weight / (dealt[i] + 0.5))
    const next = claims.indexOf(Math.max(...claims))
    dealt[next]++
    return readings[next]
  }
}
