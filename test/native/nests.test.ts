import { expect, test, vi } from 'vitest'
import { allOf } from '../../src/compile/native/ir/nodes.ts'
import { print } from '../../src/compile/native/ir/print.ts'
import { Random } from '../../src/kernel/random.ts'
import { compileChosen, optimiseAtOnce, runsIn } from './compile.ts'
import { Generator } from './nests.ts'
import { firstDifference, outcomeOf } from './outcome.ts'

/** While it is eager, each pass takes its work to pay, and so does it wherever it may. */
const costs = vi.hoisted(() => ({ areEager: false }))
vi.mock('../../src/compile/native/cost.ts', async (original) => {
  const real = await original()
  return {
    ...real,
    slackOf: (loop) => (costs.areEager ? 2 : real.slackOf(loop)),
    nativeCycles: (loop) => (costs.areEager ? 0 : real.nativeCycles(loop)),
  }
})

const BATCH = 100
const NESTS = import.meta.env.MODE === 'long' ? 5000 : BATCH
const FIRST = +(process.env.UNFOLD_SEED ?? 1)
const CALLS = 12

/** What each pass leaves in the printed IR. */
const TRACES = { segments: /between/, runs: /operands/, vectors: /f64x2/, packs: /packed/, lanes: /lanes/ }

/** Returns how many of the nests each pass has changed, of those whose compiled code then ran. */
async function compare(first: number, isSideBySide: boolean) {
  const seen = {
    whole: 0,
    parts: 0,
    calls: 0,
    native: 0,
    fused: 0,
    segments: 0,
    runs: 0,
    vectors: 0,
    packs: 0,
    lanes: 0,
  }
  for (let seed = first; seed < first + BATCH; seed++) {
    const generator = new Generator(new Random(seed))
    const isPart = seed % 3 === 0
    const source = generator
      .kernel(isSideBySide)
      .replace('let s = g', isPart ? 'Date.now(); let s = g' : '$&')
    const example = generator.args(0)
    const trips = isSideBySide ? 100 : generator.pick([2, 4, 100, 100])
    // A batch takes longer than a test may block its thread, on a busy machine.
    await new Promise(setImmediate)
    costs.areEager = seed % 4 > 0
    optimiseAtOnce(seed % 5 > 0)
    const passes = new Set<string>()
    const inspect = (functions) => {
      const text = functions.map(print).join()
      for (const [name, trace] of Object.entries(TRACES)) if (trace.test(text)) passes.add(name)
      if (allOf(functions.flat()).some(({ origin }) => origin?.fused)) passes.add('fused')
    }
    const { plain, native, ledgers, needs } = await compileChosen(source, () => example, {
      isForced: true,
      trips,
      inspect,
    }).catch((error) => expect.fail(`seed ${seed}: ${error.stack}\n${source}`))
    // It throws on any data, and then the examples show nothing.
    if (!needs) continue
    seen[isPart ? 'parts' : 'whole']++
    const before = seen.native
    for (let call = 0; call < CALLS; call++) {
      const args = generator.args(call < CALLS / 2 ? 0 : call / CALLS)
      const { ended, handedBack } = runsIn(ledgers, () => {
        const difference = firstDifference(outcomeOf(plain, args), outcomeOf(native, args))
        if (difference) expect.fail(`seed ${seed}, call ${call}: ${difference}\n${source}`)
      })
      seen.calls++
      seen.native += +(ended > 0 && !handedBack)
    }
    if (seen.native > before) for (const name of passes) seen[name]++
  }
  // Otherwise JavaScript was compared with itself.
  expect(seen.whole).toBeGreaterThan(0.55 * BATCH)
  expect(seen.parts).toBeGreaterThan(0.22 * BATCH)
  expect(seen.native).toBeGreaterThan(0.5 * seen.calls)
  return seen
}

const batches = Array.from({ length: NESTS / BATCH }, (_, i) => FIRST + i * BATCH)

test.each(batches)('compiled nests do what their source does, from seed %i', async (first) => {
  expect((await compare(first, false)).vectors).toBeGreaterThan(0.2 * BATCH)
})

/** One batch in fifty has no loops to fuse, so a run is judged as a whole. */
const unused = new Set(['fused', ...Object.keys(TRACES)])

test.each(batches)('so do loops whose work goes side by side, from seed %i', async (first) => {
  const seen = await compare(first, true)
  for (const pass of unused) if (seen[pass]) unused.delete(pass)
  if (first === batches.at(-1)) expect([...unused]).toEqual([])
})
