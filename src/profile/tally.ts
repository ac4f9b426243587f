import { callsOf, keyOf, linesNeverRun } from './coverage.ts'
import { rangeText } from './format.ts'
import type { Outline } from './outline.ts'
import type { Recording } from './record.ts'
import {
  ACTIVITIES,
  type Activity,
  type Callee,
  type FunctionTime,
  type LaneTime,
  type LineTime,
  type Profile,
  type Tick,
} from './types.ts'

const timeOf = (ticks: Tick[]): number => ticks.reduce((sum, tick) => sum + tick.microseconds, 0)
const shareOf = (part: Tick[], whole: Tick[]): number => timeOf(part) / (timeOf(whole) || 1)

function laneTime(ticks: Tick[], lane: number, frames: number): LaneTime {
  const share = (activity: Activity): number =>
    shareOf(
      ticks.filter((tick) => tick.activity === activity),
      ticks,
    )
  const [kernel, replay, copying, waiting] = ACTIVITIES.map(share)
  return { lane, frames, kernel, replay, copying, waiting }
}

function lineTimes(ticks: Tick[]): LineTime[] {
  const whole = timeOf(ticks)
  const lines = new Map<string, LineTime>()
  for (const { place, ranges, microseconds } of ticks) {
    if (!place) continue
    const key = ranges ? `compiled ${ranges.map(rangeText)}` : keyOf(place)
    lines.set(key, {
      ...place,
      share: (lines.get(key)?.share ?? 0) + microseconds,
      ...(ranges && { ranges }),
    })
  }
  return [...lines.values()]
    .map((each) => ({ ...each, share: each.share / whole }))
    .sort((a, b) => b.share - a.share)
}

/** Compiled code holds what it calls, so the few ticks that such a function gets as JavaScript are not its time. */
function timedIn(ticks: Tick[], outline: Outline, isWhole: boolean): Set<Callee | undefined> {
  const compiled = ticks.filter(({ ranges }) => ranges)
  if (ticks.length && !compiled.length)
    return new Set([...outline.functions, ...ticks.flatMap(({ stack }) => stack)])
  const isMostlyCompiled = isWhole && shareOf(compiled, ticks) > 0.5
  return new Set(
    isMostlyCompiled
      ? compiled.flatMap(({ stack }) => [stack[0], stack.at(-1)])
      : ticks.flatMap(({ stack }) => stack),
  )
}

function functionTimes(
  ticks: Tick[],
  outline: Outline,
  { counts }: Recording,
  isWhole: boolean,
): FunctionTime[] {
  const whole = timeOf(ticks) || 1
  const timed = timedIn(ticks, outline, isWhole)
  const rows = new Map<Callee, FunctionTime>()
  const add = (callee: Callee, calls: number | null): FunctionTime => {
    const { name, place } = callee
    rows.set(callee, {
      name,
      file: place?.file ?? null,
      line: place?.line ?? null,
      calls,
      self: 0,
      total: 0,
      timed: timed.has(callee),
    })
    return rows.get(callee)!
  }
  for (const fn of outline.functions) if (fn.place) add(fn, callsOf(fn, counts))
  for (const { stack, microseconds } of ticks) {
    // A set, as a recursive function is on the stack many times.
    for (const callee of new Set(stack)) (rows.get(callee) ?? add(callee, null)).total += microseconds
    rows.get(stack.at(-1)!)!.self += microseconds
  }
  return [...rows.values()]
    .filter(({ calls, total }) => calls || total)
    .map((row) => ({
      ...row,
      self: row.self / whole,
      total: row.total / whole,
    }))
    .sort((a, b) => b.self - a.self || b.total - a.total)
}

/** Merges the lanes' ticks and the counts. `isWhole`: the whole call is compiled. */
export function tally(
  lanes: Tick[][],
  outline: Outline,
  recording: Recording,
  cores: number,
  isWhole: boolean,
): Profile {
  const all = lanes.flat()
  const inKernel = all.filter(({ stack }) => stack.length)
  const lines = lineTimes(inKernel)
  const timed = new Set(lines.map(keyOf))
  return {
    milliseconds: timeOf(lanes[0]) / 1000,
    frames: recording.frames,
    cores,
    kernelMilliseconds: timeOf(inKernel) / 1000,
    ticks: inKernel.length,
    garbageCollection: shareOf(
      all.filter(({ isCollecting }) => isCollecting),
      all.filter(({ activity }) => activity !== 'waiting'),
    ),
    countedFrames: recording.counts.frames,
    lanes: recording.framesByLane.map((frames, lane) => laneTime(lanes[lane] ?? [], lane, frames)),
    functions: functionTimes(inKernel, outline, recording, isWhole),
    lines,
    // The timed run is the longer, and may have reached more.
    neverRan: linesNeverRun(outline.layout, recording.counts).filter((place) => !timed.has(keyOf(place))),
  }
}
