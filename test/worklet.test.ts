// What an audio kernel finds in its global scope, and what the build says of it.
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { STAND_INS } from '../src/runtime/audio/stand-ins.ts'
import { unfoldFile } from './support/kernels.ts'
import { createProject } from './support/project.ts'
import { build } from 'rolldown'
import unfold from 'unplugin-unfold/rolldown'
import { logOf } from './support/hosts.ts'

function bundle(source: string, query = '') {
  const project = createProject({ 'kernel.ts': source })
  const input = `./kernel.ts?unfold=audio&threads=2&frameSize=64&${query}`
  const plugins = [unfold({ cacheDir: false, dts: false })]
  return logOf(() => build({ cwd: project.root, input, plugins, write: false }))
}

const AT_RATE = `
const line = new Float32Array(sampleRate / 1000)
export default function delay([x]: Float32Array[]) {
  const all = Float32Array.of(...line, ...x)
  line.set(all.subarray(x.length))
  return [all.slice(0, x.length)]
}`

test('the build gives an audio kernel a sampleRate of 48,000', async () => {
  expect(await bundle(AT_RATE)).toMatch(
    /state 48 samples, latency 1280 samples \(27 ms at 48 kHz .*256 offline.*pass/,
  )
})

test('so does the command that writes the types', async () => {
  const project = createProject({
    'kernel.ts': AT_RATE,
    'main.ts': "import './kernel.ts?unfold=audio&frameSize=64&analyze=off'",
  })
  await project.unfold('types', '--dts', 'unfold.d.ts')
  expect(project.read('unfold.d.ts')).toMatch(/state: 48 samples[^]*A frame is 64 samples/)
})

test('it gives another kernel none, as nothing would at run time', async () => {
  const project = createProject({ 'kernel.ts': AT_RATE })
  await expect(unfoldFile(project.path('kernel.ts'))).rejects.toThrow(
    /sampleRate is not defined.*\?unfold=audio/,
  )
})

test.each([
  '(x: Float32Array) => x.map((v) => 2 * v)',
  '(inputs: Float32Array[][], outputs: Float32Array[][]) => inputs.length === outputs.length',
])('a kernel of another shape is told the right one: %s', async (kernel) => {
  expect(await bundle(`export default ${kernel}`, 'state=0&analyze=off')).toMatch(
    /warning: .*\(channels: Float32Array\[\], \.\.\.args\) => Float32Array\[\]/,
  )
})

const AT_LOAD = `
const gains = structuredClone([0.5])
export default (channels: Float32Array[]) => channels.map((x) => x.map((v) => gains[0] * v))`

const IN_CALL = `
export default (channels: Float32Array[]) =>
  channels[0] instanceof Float32Array ? structuredClone(channels) : channels`

test.each([
  [AT_LOAD, 2],
  [IN_CALL, 3],
])('a global that a worklet lacks fails the build, with its line %#', async (source, line) => {
  await expect(bundle(source, 'state=0')).rejects.toThrow(
    new RegExp(`AudioWorklet.*structuredClone is not defined \\(kernel.ts:${line}\\)`),
  )
})

test('with analyze=warn it is a warning', async () => {
  expect(await bundle(AT_LOAD, 'state=0&analyze=warn')).toMatch(/warning.*AudioWorklet.*kernel.ts:2/)
})

function outcome(work: () => unknown) {
  try {
    return work()
  } catch {
    return 'refused'
  }
}

test('the stand-in for TextDecoder decodes any bytes as the real one does', () => {
  const edges = [
    0, 0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbb, 0xbf, 0xc1, 0xc2, 0xd8, 0xdc, 0xe0, 0xed, 0xef, 0xf0, 0xf4,
    0xf5,
  ]
  const piece = fc.oneof(
    fc.constantFrom(...edges).map((byte) => [byte]),
    fc.constantFrom('\ufeff', 'é', '€', '😀').map((text) => [...Buffer.from(text)]),
  )
  const label = fc.constantFrom('utf8', 'utf-16le')
  const options = fc.record({ fatal: fc.boolean(), ignoreBOM: fc.boolean() })
  const property = fc.property(fc.array(piece), label, options, fc.nat(8), (pieces, label, options, cut) => {
    const bytes = Uint8Array.from(pieces.flat())
    const decode = (decoder: TextDecoder) =>
      decoder.decode(bytes.subarray(0, cut), { stream: true }) +
      decoder.decode(bytes.subarray(cut)) +
      decoder.decode(bytes.buffer)
    const [actual, expected] = [STAND_INS.TextDecoder, TextDecoder].map((type) =>
      outcome(() => decode(new type(label, options))),
    )
    expect(actual).toBe(expected)
  })
  fc.assert(property, { numRuns: 2000, seed: 1 })
  expect(new STAND_INS.TextDecoder('utf-16le').decode(Buffer.from('\ufeffé😀', 'utf16le'))).toBe('é😀')
  expect(() => new STAND_INS.TextDecoder('shift_jis')).toThrow(RangeError)
})

test('so do those for TextEncoder and atob', () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'é', '€', '😀', '\ud800') })
  const encoding = fc.property(text, fc.nat(12), (text, room) => {
    const [actual, expected] = [new STAND_INS.TextEncoder(), new TextEncoder()].map((encoder) => {
      const target = new Uint8Array(room)
      return [encoder.encode(text), encoder.encodeInto(text, target), target]
    })
    expect(actual).toEqual(expected)
  })
  fc.assert(encoding, { seed: 1 })
  for (const text of ['', 'QQ', 'QQ==', 'QUI=', ' /+9z\nQUJD', 'Q', 'QQ=', 'Q-=='])
    expect(
      outcome(() => STAND_INS.atob(text)),
      text,
    ).toBe(outcome(() => atob(text)))
})
