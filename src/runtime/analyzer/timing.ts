import type { Plan } from '../plan.ts'
import { skipping } from '../state/hooks.ts'
import type { Threading } from '../threaded/types.ts'
import type { Costs } from './cost-model.ts'
import { nextTask, now } from '../platform.ts'
import type { Kernel, Program } from '../program.ts'
import { allocateOwn, clone, copyArguments, type Allocate, type Typed } from '../values/values.ts'

const ROUND_MS = 20
const MOST_ROUNDS = 40
/** After this long, a slow kernel needs no more warming up and no second opinion. */
const ENOUGH_MS = 1000

export type ArgumentsAt = (frame: number) => unknown[]

/** Microseconds a frame in the best round. Rounds go on until `patience` of them bring no clear gain. */
async function bestOf(
  patience: number,
  round: (first: number) => [frames: number, ms: number],
): Promise<number> {
  let best = Infinity
  for (
    let i = 0, first = 0, spent = 0, stale = 0;
    i < MOST_ROUNDS && stale < patience && spent < ENOUGH_MS;
    i++
  ) {
    const [frames, ms] = round(first)
    const micros = (1000 * ms) / frames
    first += frames
    spent += ms
    stale = micros < 0.95 * best ? 0 : stale + 1
    best = Math.min(best, micros)
    await nextTask()
  }
  return best
}

/** Times `call` in steady state, over at least `least` frames a round. Making its arguments is not timed. */
export function timeCalls(call: Kernel, argsAt: ArgumentsAt, least: number, patience = 2): Promise<number> {
  return bestOf(patience, (first) => {
    let frames = 0
    let ms = 0
    for (
      let batch = 1, began = now();
      frames < least || now() - began < ROUND_MS;
      batch = Math.min(64, 2 * batch)
    ) {
      const calls = Array.from({ length: batch }, (_, i) => argsAt(first + frames + i))
      const start = now()
      for (const args of calls) call(...args)
      ms += now() - start
      frames += batch
    }
    return [frames, ms]
  })
}

export async function measureCosts(
  program: Program,
  argsAt: ArgumentsAt,
  constants: number[],
): Promise<Costs> {
  const kernel = await program.create()
  const own = clone(argsAt(0))
  const output = clone(kernel(...clone(own)))
  const moving = own.filter((_, i) => !constants.includes(i))
  // Into the same arrays each time: what allocation costs in a tight loop varies threefold from run to run.
  const arrays: Record<number, Typed> = {}
  const again: Allocate = (kind, length) => (arrays[16 * length + kind] ??= allocateOwn(kind, length))
  const copy = (): unknown => clone([moving, output], again)
  return {
    kernel: await timeCalls(kernel, (frame) => copyArguments(argsAt(frame), constants, own), 1),
    copy: await timeCalls(copy, () => [], 1),
  }
}

/** What verified seams cost. */
export async function measureSeams(
  program: Program,
  { name, seams, constants }: Plan,
  argsAt: ArgumentsAt,
  threading: Threading,
): Promise<Pick<Costs, 'snapshot' | 'skip'>> {
  const threaded = seams && threading.load(name)
  if (!threaded) return {}
  const kernel = await program.create()
  const args = clone(argsAt(0))
  const state = new threaded.State(
    kernel,
    program.text,
    seams,
    constants.map((position) => [position, args[position]]),
  )
  kernel(...args)
  const capture = (): unknown => state.capture()
  const skip: Kernel = (...given) => skipping(() => kernel(...given))
  return {
    snapshot: await timeCalls(capture, () => [], 1),
    skip: seams.hasClocks ? await timeCalls(skip, () => args, 1) : undefined,
  }
}
