// What the log says of a timing.
import { expect, test } from 'vitest'
import { summaryLine } from '../src/build/summary.ts'

const lineFor = (measurement: object) =>
  summaryLine({
    plan: { threads: 2, repetition: 1, state: 3, marked: [] },
    options: { workers: true },
    findings: {},
    cached: {},
    measurement: { speedup: 5.6, stSpeedup: 3, ...measurement },
  } as never)

test('a timing that repeats gives its ratios', () => {
  expect(lineFor({})).toContain('speed-up 5.60× (st alone 3.00×), pass')
})

test('one that does not gives none', () => {
  expect(lineFor({ isNoisy: true })).toContain('speed-up too noisy to tell, pass')
})
