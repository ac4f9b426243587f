import { expect, test } from 'vitest'
import { Random } from '../../src/kernel/random.ts'
import { compileForced, runsIn } from './compile.ts'
import { Generator } from './nests.ts'
import { firstDifference, outcomeOf } from './outcome.ts'

const BATCH = 100
const NESTS = import.meta.env.MODE === 'long' ? 5000 : BATCH
const FIRST = +(process.env.UNFOLD_SEED ?? 1)
const CALLS = 12

const batches = Array.from({ length: NESTS / BATCH }, (_, i) => FIRST + i * BATCH)

test.each(batches)('compiled nests do what their source does, from seed %i', async (first) => {
  const seen = { whole: 0, parts: 0, vector: 0, calls: 0, native: 0 }
  for (let seed = first; seed < first + BATCH; seed++) {
    const generator = new Generator(new Random(seed))
    const isPart = seed % 3 === 0
    const source = generator.kernel().replace('let s = g', isPart ? 'Date.now(); let s = g' : '$&')
    const example = generator.args(0)
    const trips = generator.pick([2, 4, 100, 100])
    const { plain, native, ledgers, loops, needs } = await compileForced(source, () => example, trips).catch(
      (error) => expect.fail(`seed ${seed}: ${error.stack}\n${source}`),
    )
    // It throws on any data, and then the examples show nothing.
    if (!needs) continue
    seen[isPart ? 'parts' : 'whole']++
    seen.vector += +loops.some(({ vector }) => vector)
    for (let call = 0; call < CALLS; call++) {
      const args = generator.args(call < CALLS / 2 ? 0 : call / CALLS)
      const { ended, handedBack } = runsIn(ledgers, () => {
        const difference = firstDifference(outcomeOf(plain, args), outcomeOf(native, args))
        if (difference) expect.fail(`seed ${seed}, call ${call}: ${difference}\n${source}`)
      })
      seen.calls++
      seen.native += +(ended > 0 && !handedBack)
    }
  }
  // Otherwise JavaScript was compared with itself.
  expect(seen.whole).toBeGreaterThan(0.6 * BATCH)
  expect(seen.parts).toBeGreaterThan(0.27 * BATCH)
  expect(seen.vector).toBeGreaterThan(0.2 * BATCH)
  expect(seen.native).toBeGreaterThan(0.5 * seen.calls)
})
