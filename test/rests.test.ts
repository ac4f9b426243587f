// Streams whose lanes are made to rest and to come back every few frames.
import { expect, test } from 'vitest'
import { readFileSync, writeFileSync } from 'node:fs'
import { collect, delayedOutputsOf, given, noiseFrames, outputsOf, unfoldSource } from './support/kernels.ts'

const DETECTED = 'threads=2&repetition=2&analyze=off&native=false'

/** The built module, with a governor that turns at every interval. */
async function restless(file: string) {
  const code = readFileSync(file, 'utf8')
  const changed = code.replace(
    /\brecord\(\w+\)\{/,
    '$& globalThis.turns++; this.isAlone = !this.isAlone; return;',
  )
  writeFileSync(`${file}.restless.mjs`, changed)
  return import(/* @vite-ignore */ `${file}.restless.mjs`)
}

test.each([
  ['verified seams', 'x[1]', DETECTED],
  ['a trusted length', 'x[1]', given(1)],
  ['states that never meet', 'last + x[1]', DETECTED],
])('rests change no output and fail no seam, with %s', async (_, memory, query) => {
  const { file, plain } = await unfoldSource(
    `let last = 0
    export default function (x: Float64Array) {
      const y = x.map((v) => v + last)
      last = ${memory}
      return y
    }`,
    `frameSize=2&${query}`,
  )
  using mt = (await restless(file)).mt
  await mt.start()
  const frames = noiseFrames(3000, 2)
  const calls = frames.map((x) => [x])
  const expected = `${outputsOf(await plain(), calls)}`
  Object.assign(globalThis, { turns: 0 })
  expect(`${await collect(mt.map(frames))}` === expected).toBe(true)
  expect(globalThis.turns).toBeGreaterThan(50)
  expect(mt.stats.repairs).toBe(0)
  expect(`${delayedOutputsOf(mt, calls)}` === expected).toBe(true)
  expect(mt.stats.repairs).toBe(0)
})
