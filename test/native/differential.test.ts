import { expect, test } from 'vitest'
import { Random } from '../../src/kernel/random.ts'
import { compileForced } from './compile.ts'
import { firstDifference, outcomeOf } from './outcome.ts'
import { Generator } from './generate.ts'

const NESTS = import.meta.env.MODE === 'long' ? 10_000 : 200
const FIRST = +(process.env.UNFOLD_SEED ?? 1)
const BATCH = 200
const CALLS = 12

const batches = Array.from({ length: NESTS / BATCH }, (_, i) => FIRST + i * BATCH)

test.each(batches)('compiled nests do what their source does, from seed %i', async (first) => {
  const seen = { nests: 0, vector: 0, calls: 0, native: 0 }
  for (let seed = first; seed < first + BATCH; seed++) {
    const generator = new Generator(new Random(seed))
    const source = generator.kernel()
    const example = generator.args(0)
    // Some nests throw on any data, and then the examples show nothing. Others are rightly refused.
    const compiled = await compileForced(
      source,
      () => structuredClone(example),
      generator.pick([2, 4, 100, 100]),
    ).catch((error) =>
      (error.name === 'TypeError' && outcomeOf(new Function(source)(), example).thrown) ||
      error.message === 'too large' ||
      (generator.types.includes(Array) && error.message.endsWith('is not an element of a typed array'))
        ? undefined
        : Promise.reject(new Error(`seed ${seed}: ${error.stack}\n${source}`)),
    )
    if (!compiled) continue
    const { plain, native, nests, sites } = compiled
    seen.nests++
    seen.vector += +nests[0].isVector
    for (let call = 0; call < CALLS; call++) {
      const args = generator.args(call < CALLS / 3 ? 0 : call / CALLS)
      sites[0].reset()
      const difference = firstDifference(outcomeOf(plain, args), outcomeOf(native, args))
      if (difference) expect.fail(`seed ${seed}, call ${call}: ${difference}\n${source}`)
      seen.calls++
      seen.native += +(sites[0].entries > 0 && !sites[0].bailout)
    }
  }
  // Otherwise JavaScript was compared with itself.
  expect(seen.nests).toBeGreaterThan(0.9 * BATCH)
  expect(seen.vector).toBeGreaterThan(0.25 * BATCH)
  expect(seen.native).toBeGreaterThan(0.5 * seen.calls)
})
