// Kernels whose state shows only on real input. UNFOLD_RECORDING names a recording to use instead of made-up speech.
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { expect, test } from 'vitest'
import { collect, delayedOutputsOf, outputsOf, unfoldFile } from './support/kernels.ts'
import { ROOT } from './support/project.ts'
import { speech } from './support/speech.ts'

const SIZE = 1024
const samples = speech.subarray(0, speech.length - (speech.length % SIZE))
const SIGNALS = {
  mono: () => samples,
  pcm: () => Int16Array.from(samples, (v) => 32767 * v),
  // In opposite phase for a second in each four.
  stereo: () => [
    Float32Array.from(samples),
    Float32Array.from(samples, (v, n) => (n % 192_000 < 48_000 ? -v : v)),
  ],
}
const cut = (signal, at) =>
  signal.buffer ? signal.slice(at, at + SIZE) : signal.map((each) => cut(each, at))

test.each([
  ...['tuner', 'heardTwice', 'keyTones', 'onsets', 'voice', 'clipping', 'toneDetector'].map((name) => [
    'detectors',
    name,
    'mono',
  ]),
  ['detectors', 'gate16', 'pcm'],
  ['detectors', 'antiphase', 'stereo'],
  ['gate', 'hysteresis', 'mono'],
  ['gate', 'peakHold', 'mono'],
  ['recursive', 'squelch', 'mono'],
  ['effects', 'libraryIir', 'mono'],
  ['../../bench/kernels/compressor', 'default', 'mono'],
  ['../../bench/kernels/combs', 'default', 'mono'],
  ['../../playground/src/kernels/equaliser', 'default', 'stereo'],
])('%s#%s equals the plain function in the call, map and process', async (file, name, kind) => {
  const { mt: base, plain } = await unfoldFile(
    join(ROOT, 'test/kernels', `${file}.ts`),
    `export=${name}&threads=2&analyze=off`,
  )
  const { replay, unit } = base.info
  using mt = base.create({
    repetition: Math.max(5, Math.floor(unit === 'samples' ? replay / SIZE : replay) + 1),
  })
  expect(mt.info).toMatchObject({ verified: true, parallel: true })
  const signal = SIGNALS[kind]()
  const frames = Array.from({ length: samples.length / SIZE }, (_, i) => cut(signal, i * SIZE))
  const calls = frames.map((x) => [x])
  const expected = outputsOf(await plain(), calls)
  expect(expected.some((y) => !isDeepStrictEqual(y, expected[0]))).toBe(true)

  await mt.start()
  const whole = await mt.process(signal)
  const processed = whole.length === frames.length ? whole : frames.map((_, i) => cut(whole, i * SIZE))
  for (const outputs of [delayedOutputsOf(mt, calls), await collect(mt.map(frames)), processed])
    expect(expected.findIndex((y, i) => !isDeepStrictEqual(outputs[i], y))).toBe(-1)
})
