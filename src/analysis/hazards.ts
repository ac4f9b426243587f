import { setTimeout as sleep } from 'node:timers/promises'
import type { Hazard, HazardKind, Inspection } from '../compile/inspect/inspect.ts'
import { difference } from '../runtime/values/compare.ts'
import { clone } from '../runtime/values/values.ts'
import type { Bench } from './bench.ts'
import type { Sound } from './signals.ts'

const MOST_NAMED = 3
const SOUNDS: Sound[] = [['example'], ['noise'], ['silence'], ['positive'], ['negative']]

const EFFECTS: Record<HazardKind, string> = {
  random: 'gives each lane different numbers',
  clock: 'gives each lane a different time',
  io: 'runs in workers, out of order, and again when a frame is replayed',
  dom: 'does not exist in a worker',
  global: "is state outside the module, which a lane's instances would share",
}

const isOwn = ({ at }: Hazard): boolean => !at.startsWith('node_modules/')

export function hazardWarnings({ hazards }: Inspection): string[] {
  return hazards
    .filter(isOwn)
    .slice(0, MOST_NAMED)
    .map(({ what, at, kind }) => `${what} at ${at} ${EFFECTS[kind]}.`)
}

/** The user's own are the likelier cause; a library's are named only if there are none. */
function suspects(hazards: Hazard[]): Hazard[] {
  const relevant = hazards.filter(({ kind }) => kind !== 'io' || hazards.length === 1)
  return (relevant.some(isOwn) ? relevant.filter(isOwn) : relevant).slice(0, MOST_NAMED)
}

/** Whether two fresh instances agree on the same input, a moment apart. */
export async function isDeterministic(bench: Bench): Promise<boolean> {
  const calls = SOUNDS.flatMap((sound, i) => bench.frames(sound, Math.min(16, bench.framesFor(1024)), 5 + i))
  const runs: unknown[][] = []
  for (const { call } of [await bench.create(), await bench.create()]) {
    const outputs = calls.map((args) => {
      try {
        return clone(call(args))
      } catch {
        return 'refused'
      }
    })
    runs.push(outputs)
    await sleep(2)
  }
  return !difference(runs[0], runs[1], bench.tolerance)
}

export function explainRandomness({ hazards }: Inspection): string {
  const named = suspects(hazards).map(({ what, at }) => `${what} at ${at}`)
  const cause = named.length
    ? `It uses ${named.join(', ')}.`
    : 'Two fresh instances differ on the same input.'
  const remedy = 'Pass what varies as an input, or accept differences: set state yourself, with analyze=warn.'
  return `The kernel is not deterministic. ${cause} ${remedy}`
}
