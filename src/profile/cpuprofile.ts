import type { Profiler } from 'node:inspector'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { ONE_FIGURE, rangeText } from './format.ts'
import type { Callee, Tick } from './types.ts'

/** The format holds one thread, so the lanes follow one another, each under a node of its own. */
export function toCpuProfile(lanes: Tick[][], root: string): Profiler.Profile {
  const nodes: Profiler.ProfileNode[] = []
  const known = new Map<string, Profiler.ProfileNode>()
  const scripts: string[] = ['']
  const child = (parent: Profiler.ProfileNode | undefined, { name, place }: Callee): Profiler.ProfileNode => {
    const key = JSON.stringify([parent?.id, name, place])
    if (known.has(key)) return known.get(key)!
    const url = place ? pathToFileURL(resolve(root, place.file)).href : ''
    if (!scripts.includes(url)) scripts.push(url)
    const position = { lineNumber: place ? place.line - 1 : -1, columnNumber: place ? 0 : -1 }
    const callFrame = { functionName: name, scriptId: `${scripts.indexOf(url)}`, url, ...position }
    const node = { id: nodes.length + 1, callFrame, hitCount: 0, children: [] }
    nodes.push(node)
    known.set(key, node)
    parent?.children!.push(node.id)
    return node
  }

  const top = child(undefined, { name: '(root)' })
  const samples: number[] = []
  const timeDeltas: number[] = []
  let previous = 0
  let endTime = 0
  lanes.forEach((ticks, lane) => {
    for (const { activity, stack, place, ranges, microseconds, isCollecting } of ticks) {
      const path: Callee[] = [{ name: `lane ${lane}` }, { name: `(${activity})` }, ...stack]
      if (isCollecting) path.push({ name: '(garbage collection)' })
      // The format has no ranges, and ticks on their first line would pass for its own.
      if (ranges) path.push({ name: `(${ranges.map(rangeText).join(', ')}: ${ONE_FIGURE})`, place })
      const node = path.reduce(child, top)
      node.hitCount!++
      if (place && !ranges && place.file === stack.at(-1)?.place?.file) {
        const lines = (node.positionTicks ??= [])
        const entry = lines.find(({ line }) => line === place.line)
        if (entry) entry.ticks++
        else lines.push({ line: place.line, ticks: 1 })
      }
      samples.push(node.id)
      timeDeltas.push(previous)
      endTime += previous = microseconds
    }
  })
  return { nodes, startTime: 0, endTime, samples, timeDeltas }
}
