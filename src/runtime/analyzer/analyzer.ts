import { analyzerFrames } from './inputs.ts'
import { checkSeams } from './seams.ts'
import { difference, mismatchAt } from '../values/compare.ts'
import { advise, type Costs } from './cost-model.ts'
import { loadExamples, type Examples } from './examples.ts'
import { createMt, type Extras } from '../mt.ts'
import { settle, replayInFrames, type Plan, type Settings } from '../plan.ts'
import { countCores } from '../platform.ts'
import type { Kernel, Program } from '../program.ts'
import { SerialRunner } from '../lanes/serial-runner.ts'
import { Failure } from '../ring/outcome.ts'
import { measureCosts, measureSeams, timeCalls, type ArgumentsAt } from './timing.ts'
import type { Analyzer, AnalyzerResult, Mismatch, Mt } from '../types.ts'

/** Lanes are slow to warm up, as the compiler's threads compete with them for the cores. */
const LANES_PATIENCE = 10

/** Timings of the same thing that are further apart than this show a busy machine. */
const NOISE = 1.3

function plainOutputs(program: Program, kernel: Kernel, argsAt: ArgumentsAt, count: number): unknown[] {
  const runner = new SerialRunner(program, [])
  runner.instantiate(kernel)
  return Array.from({ length: count }, (_, frame) => {
    const outcome = runner.run(argsAt(frame), 0)
    if (outcome instanceof Failure) throw outcome.toError(program.text.name, frame)
    return outcome
  })
}

function checkThreads(
  mt: Mt<Kernel>,
  argsAt: ArgumentsAt,
  expected: unknown[],
  tolerance: number,
): Mismatch | null {
  const actual = [...expected.map((_, frame) => mt(...argsAt(frame))).slice(mt.latency), ...mt.flush()]
  for (const [frame, output] of actual.entries()) {
    const mismatch = mismatchAt(frame, expected[frame], output, tolerance)
    if (mismatch) return mismatch
  }
  return null
}

/** What makes a pass say less than it seems to. */
function doubts(frames: unknown[][], expected: unknown[], settings: Settings): string[] {
  if (!frames[0].length || settings.replay === Infinity || settings.seams) return []
  if (frames.every((args) => !difference(frames[0], args))) {
    return [
      'All input frames are the same, which can hide a state that is too short. Pass several different frames.',
    ]
  }
  const settled = expected.slice(Math.ceil(replayInFrames(settings)))
  const changes = settled.filter((output, i) => i > 0 && difference(settled[i - 1], output)).length
  if (changes >= (settled.length - 1) / 10) return []
  const seen = `it changed ${changes} times in ${settled.length} frames`
  return [
    `The output hardly depends on this input: ${seen}, so a pass says little. Give args or inputs that make it change.`,
  ]
}

function cheaper(a: Costs, b: Costs): Costs {
  return { kernel: Math.min(a.kernel, b.kernel), copy: Math.min(a.copy, b.copy) }
}

/** `reference` is the kernel as it is written, and `program` the form of it that lanes run. */
export async function analyze(
  reference: Program,
  program: Program,
  plan: Plan,
  extras: Extras,
  examples: Examples,
  inputs: unknown[],
): Promise<AnalyzerResult & { costs: Costs; repairs: number; stSpeedup?: number; isNoisy: boolean }> {
  const cores = countCores()
  const settings = settle(plan, cores)
  const { latency, threads, tolerance } = settings
  const frames = analyzerFrames(inputs, examples, plan)
  const span = Math.ceil(replayInFrames(plan))
  const count = Math.max(
    3 * latency,
    2 * frames.length,
    span < Infinity && !settings.seams ? 2 * span + latency : 0,
  )
  // Examples that are a function of the frame may carry the time, which must not jump back.
  while (!inputs.length && examples.varies && frames.length < count) frames.push(examples.at(frames.length))
  const argsAt: ArgumentsAt = (frame) => frames[frame % frames.length]
  const expected = plainOutputs(reference, await reference.create(), argsAt, count)
  // Whether threads pay depends on what a frame costs a lane, and the speed-up on what it costs as it is written.
  const measure = async (): Promise<Costs[]> => {
    const plain = await measureCosts(reference, argsAt, plan.constants)
    return [plain, program.text.isCompiled ? await measureCosts(program, argsAt, plan.constants) : plain]
  }
  const before = await measure()

  // Here a mismatch is a result, not a warning or an error.
  const mt = createMt(program, { ...settings, guard: 'off' }, extras)
  try {
    await mt.start()
    const mismatch =
      (await checkSeams(reference, settings, argsAt, expected)) ??
      checkThreads(mt, argsAt, expected, tolerance)
    const { repairs } = mt.stats
    const unfolded = await timeCalls(mt, argsAt, 4 * latency, LANES_PATIENCE)
    // Again, so that a busy moment during the first timing cannot pass for a speed-up.
    const after = await measure()
    const [plain, own] = after.map((each, i) => cheaper(before[i], each))
    const lanes = mt.info.parallel ? Math.min(threads, cores) : 1
    const isNoisy =
      own.kernel > NOISE * lanes * unfolded ||
      [plain, own].some(({ kernel }, i) => Math.max(before[i].kernel, after[i].kernel) > NOISE * kernel)
    const costs = { ...own, ...(await measureSeams(program, settings, argsAt, extras.threading)) }
    const speedup = plain.kernel / unfolded
    const stSpeedup = program.text.isCompiled && plain.kernel / own.kernel
    const advice = plan.onCaller ? undefined : advise(costs, settings, threads, cores)
    const warnings = doubts(frames, expected, settings)
    if (advice) warnings.push(advice)
    else if (mt.info.parallel && own.kernel < unfolded && !isNoisy) {
      warnings.push(
        threads > cores
          ? `${threads} threads on ${cores} cores were slower than one. threads=auto fits the machine.`
          : 'In this short run, threads were slower than one thread. A stream lets one lane go on alone for as long as that holds.',
      )
    }
    return {
      latency,
      speedup,
      pass: !mismatch,
      mismatch,
      warnings,
      costs,
      repairs,
      isNoisy,
      stSpeedup: stSpeedup || undefined,
    }
  } finally {
    mt.close()
  }
}

export function createAnalyzer(
  reference: Program,
  program: Program,
  plan: Plan,
  extras: Extras,
  examples: Program,
): Analyzer<Kernel> {
  const analyzer = async (...inputs: unknown[]): Promise<unknown> => {
    if (inputs.length === 1 && inputs[0] === 'latency') {
      return {
        latency: settle(plan, countCores()).latency,
        speedup: null,
        pass: null,
        mismatch: null,
        warnings: [],
      }
    }
    const { latency, speedup, pass, mismatch, warnings } = await analyze(
      reference,
      program,
      plan,
      extras,
      await loadExamples(examples),
      inputs,
    )
    return { latency, speedup, pass, mismatch, warnings }
  }
  return analyzer as Analyzer<Kernel>
}
