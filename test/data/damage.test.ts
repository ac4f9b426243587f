import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { describeData, readDataFile } from '../../src/data/index.ts'
import type { DataValue } from '../../src/data/value.ts'
import { CONTENTS, contentsOf } from './expected.ts'
import { fixture, read } from './helpers.ts'

/** The value, or undefined after a clear refusal. Any other error fails the test. */
async function attempt(bytes: Buffer): Promise<DataValue | undefined> {
  try {
    return (await read('damaged.mat', bytes)).value
  } catch (error) {
    expect(error).toMatchObject({
      name: 'UnfoldError',
      code: expect.stringMatching(/^(BAD_DATA_FILE|LIMIT)$/),
      message: expect.stringMatching(/damaged\.mat\P{Cc}+\.$/u),
    })
    return undefined
  }
}

describe.each(Object.keys(CONTENTS))('%s', (file) => {
  const bytes = readFileSync(fixture(file))
  const offset = fc.noBias(fc.nat(bytes.length - 1))
  const settings = { seed: 8, numRuns: file === 'v73.mat' ? 25 : 150 }

  test('cut short, it gives whole variables or a clear error', async () => {
    const cut = fc.asyncProperty(offset, async (length) => {
      const value = await attempt(bytes.subarray(0, length))
      for (const [name, item] of Object.entries(value ?? {}))
        expect(item).toStrictEqual(contentsOf(file)[name])
    })
    await fc.assert(cut, settings)
  })

  test('with bytes changed, it gives a value or a clear error, and later reads are sound', async () => {
    const changes = fc.array(fc.tuple(offset, fc.nat(255)), { minLength: 1, maxLength: 4 })
    const mutated = fc.asyncProperty(changes, async (list) => {
      const copy = Buffer.from(bytes)
      for (const [at, byte] of list) copy[at] = byte
      const value = await attempt(copy)
      if (value) expect(describeData(value)).not.toMatch(/[^\n\P{Cc}]/u)
    })
    await fc.assert(mutated, settings)
    expect((await readDataFile(fixture(file), [])).value).toStrictEqual(contentsOf(file))
  })
})
