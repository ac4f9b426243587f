// What the log and the report say of a timing.
import { expect, test } from 'vitest'
import { summaryLine } from '../src/build/summary.ts'
import { speedPlot } from '../src/report/speed-plot.ts'

const analysisWith = (measurement: object) =>
  ({
    plan: { threads: 2, repetition: 1, state: 3, replay: 0, marked: [] },
    options: { workers: true, maxLatency: 256 },
    findings: {},
    cached: {},
    measurement: { speedup: 5.6, stSpeedup: 3, cores: 2, costs: { kernel: 1000, copy: 0 }, ...measurement },
  }) as never

test('a timing that repeats gives its ratios', () => {
  expect(summaryLine(analysisWith({}))).toContain('speed-up 5.60× (st alone 3.00×), pass')
  // The curves have the dot's baseline: two threads nearly double the 3× of st.
  expect(speedPlot(analysisWith({})).markup).toMatch(/measured: 5\.60×[^]*>5\.9×</)
})

test('one that does not gives none', () => {
  expect(summaryLine(analysisWith({ isNoisy: true }))).toContain('speed-up too noisy to tell, pass')
  expect(speedPlot(analysisWith({ isNoisy: true })).markup).not.toContain('measured:')
})
