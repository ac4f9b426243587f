import { allocatePooled, allocateStocked } from './allocate.ts'
import type { Costs } from './cost-model.ts'
import { nextTask, now } from './platform.ts'
import type { Kernel, Program } from './program.ts'
import { clone } from './values.ts'

const ROUNDS = 3
const ROUND_MS = 30
/** A round this long needs no warming up and no second opinion. */
const LONG_MS = 1000

export type ArgumentsAt = (frame: number) => unknown[]

/** Microseconds a frame, in the best of several rounds after a first that warms up. */
async function bestOf(round: (first: number) => [frames: number, ms: number]): Promise<number> {
  let best = Infinity
  for (let i = 0, first = 0; i <= ROUNDS; i++) {
    const [frames, ms] = round(first)
    first += frames
    if (i > 0 || ms > LONG_MS) best = Math.min(best, (1000 * ms) / frames)
    if (ms > LONG_MS) break
    await nextTask()
  }
  return best
}

/** Times `call` in steady state, over at least `least` frames a round. Making its arguments is not timed. */
export function timeCalls(call: Kernel, argsAt: ArgumentsAt, least: number): Promise<number> {
  return bestOf((first) => {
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
  const copyOf = (args: unknown[]): unknown[] =>
    args.map((value, i) => (constants.includes(i) ? own[i] : clone(value)))
  const moving = own.filter((_, i) => !constants.includes(i))
  const copy = (): unknown => [clone(moving, allocatePooled), clone(output, allocateStocked)]
  return {
    kernel: await timeCalls(kernel, (frame) => copyOf(argsAt(frame)), 1),
    copy: await timeCalls(copy, () => [], 1),
  }
}
