// `workers=false` and `parameterDescriptors`, in a mock of the worklet. live.test.ts has them in a browser.
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { build } from 'rolldown'
import unfold from 'unplugin-unfold/rolldown'
import { describe, expect, test } from 'vitest'
import { logOf } from './support/hosts.ts'
import { cacheDir, createProject, node, ROOT } from './support/project.ts'

const MOCK = pathToFileURL(join(ROOT, 'test/support/mock-worklet.mjs')).href

async function built(source: string, query = 'workers=false&analyze=off', part = 'audio') {
  const project = createProject({
    'kernel.ts': source,
    'main.js': `export * from './kernel.ts?unfold=${part}&${query}'
      export { default as plain } from './kernel.ts'`,
  })
  const plugins = [unfold({ cacheDir, dts: false })]
  const log = await logOf(() =>
    build({ cwd: project.root, input: 'main.js', plugins, output: { file: 'dist/main.mjs' } }),
  )
  /** The script's result is what it gives to `done`. */
  const run = async (script: string, ...flags: string[]) => {
    const head = `import { createContext } from '${MOCK}'
      const { createAudioNode, plain } = await import('./dist/main.mjs')
      const done = (value) => process.stdout.write(JSON.stringify(value), () => process.exit())
      const settled = () => new Promise((resolve) => setTimeout(resolve, 20))\n`
    const { output } = await node([...flags, '--input-type=module', '-e', head + script], project.root)
    return output.startsWith('{') ? JSON.parse(output) : output
  }
  return { log, run, code: project.read('dist/main.mjs') }
}

const PARAMETERS = `export const parameterDescriptors = [
  { name: 'gain', defaultValue: 1, minValue: 0, maxValue: 2 },
  { name: 'pole', defaultValue: 0.5, minValue: 0, maxValue: 0.9, automationRate: 'k-rate' },
]\n`
const SIGNATURE = '(channels: Float32Array[], { gain, pole }, offset: number)'
const KERNELS = {
  'returns new arrays': `const lows = [0, 0]
    export default ${SIGNATURE} =>
      channels.map((x, c) => x.map((v, n) => (lows[c] = pole * lows[c] + gain[n] * v) + offset))`,
  'works in place, and keeps its input': `let last = new Float32Array(0)
    export default ${SIGNATURE} => {
      const [x, y] = channels
      for (let n = 0; n < x.length; n++) y[n] = gain[n] * (n < last.length ? last[n] : 0) + pole * y[n] + offset
      last = x
      return channels
    }`,
  'returns one buffer of its own for all channels': `let mix = new Float64Array(0)
    export default ${SIGNATURE} => {
      if (mix.length !== gain.length) mix = new Float64Array(gain.length)
      for (let n = 0; n < mix.length; n++) mix[n] = pole * mix[n] + gain[n] * channels[1][n] + offset
      return [mix]
    }`,
  'saturates in a loop': `let low = 0
    export default ${SIGNATURE} =>
      [channels[0].map((v, n) => (low = Math.tanh(gain[n] * v + pole * low) + Math.log10(2 + (low % 0.3)) ** offset / 9))]`,
}
const UNUSUAL = {
  'is handed back now and then': `let [low, frames] = [0, 0]
    export default ${SIGNATURE} => {
      const y = channels[0].map((v, n) => (low = pole * low + gain[n] * v))
      if (++frames % 23 === 0) low += parseFloat(\`\${offset}\`)
      return [y]
    }`,
  'keeps its parameters': `let before
    export default (channels: Float32Array[], now, offset: number) => {
      const { gain, pole } = before ?? now
      before = now
      return channels.map((x) => x.map((v, n) => v * gain[n] + pole + offset))
    }`,
}

/** Plays noise under automation, with one change of the arguments, and does the same with the plain function. */
const compare = (frameSize: number, quantum = 128) => `
  const node = await createAudioNode(createContext(${quantum}), { args: [0.25] })
  const [quantum, size, length] = [${quantum}, ${frameSize}, ${100 * quantum}]
  const signal = (seed) => Float32Array.from({ length }, (_, n) => Math.sin(seed + n * n))
  const [inputs, gain, actual, expected] = [[signal(1), signal(2)], signal(3), [[], []], [[], []]]
  const poleAt = (n) => Math.fround(0.4 + Math.sin(Math.floor(n / quantum)) / 3)
  gain.fill(0.5, 3 * quantum, 6 * quantum)
  for (let at = 0; at < length; at += quantum) {
    if (at === length / 2) node.setArgs(2), await settled()
    node.inputs[0].forEach((x, c) => x.set(inputs[c].subarray(at, at + quantum)))
    node.values.gain = gain.slice(at, at + (at >= 3 * quantum && at < 6 * quantum ? 1 : quantum))
    node.values.pole[0] = poleAt(at)
    node.render()
    node.outputs[0].forEach((y, c) => actual[c].push(...y))
  }
  for (const each of expected) each.push(...new Array(node.latency).fill(0))
  for (let at = 0; at + size <= length; at += size) {
    const part = (x) => x.slice(at, at + size)
    const y = plain(inputs.map(part), { gain: part(gain), pole: poleAt(at) }, at + size > length / 2 ? 2 : 0.25)
    expected.forEach((each, c) => each.push(...Float32Array.from(y[c % y.length])))
  }
  done({ latency: node.latency, wrongAt: actual.map((y, c) => y.findIndex((v, n) => v !== expected[c][n])) })`

const BYTES_A_QUANTUM = `
  const node = await createAudioNode(createContext(), { args: [0.25] })
  node.inputs[0].forEach((x) => x.forEach((_, n) => (x[n] = Math.sin(n * n))))
  const play = (count) => { for (let i = 0; i < count; i++) node.render() }
  for (let i = 0; i < 4; i++) play(5000)
  const used = () => { const { heapUsed, arrayBuffers } = process.memoryUsage(); return heapUsed + arrayBuffers }
  const rates = Array.from({ length: 5 }, () => {
    const before = used()
    play(4000)
    return (used() - before) / 4000
  })
  done({ bytes: rates.sort((a, b) => a - b)[2] })`
// No collection can hide garbage, and optimised code is ready when it is due.
const MEASURING = ['--min-semi-space-size=256', '--single-threaded']

describe.each(Object.entries(KERNELS))('a kernel that %s', async (_, source) => {
  const { run, log } = await built(PARAMETERS + source)

  test("plays the plain function's output with no latency", async () => {
    expect(await run(compare(128))).toEqual({ latency: 0, wrongAt: [-1, -1] })
  })

  test('allocates nothing', async () => {
    expect(log).toContain('the whole call is compiled')
    expect((await run(BYTES_A_QUANTUM, ...MEASURING)).bytes).toBeLessThan(1)
  })
})

test.each(Object.entries(UNUSUAL))('a kernel that %s is right too', async (_, source) => {
  expect(await (await built(PARAMETERS + source)).run(compare(128))).toEqual({
    latency: 0,
    wrongAt: [-1, -1],
  })
})

const PLAIN = PARAMETERS + KERNELS['returns new arrays']

test.each([
  [32, 128, 0],
  [100, 128, 96],
  [512, 128, 384],
  [128, 96, 96],
])('frames of %i in quanta of %i have a latency of %i', async (frameSize, quantum, latency) => {
  const { run } = await built(PLAIN, `workers=false&analyze=off&native=false&frameSize=${frameSize}`)
  expect(await run(compare(frameSize, quantum))).toEqual({ latency, wrongAt: [-1, -1] })
})

test('warming up leaves a state on the global object alone', async () => {
  const { run } = await built(`const state = (globalThis.shared ??= { count: 0 })
    export default ([x]: Float32Array[]) => [x.map(() => state.count++)]`)
  const script = `const node = await createAudioNode(createContext())
    node.render()
    done({ first: node.outputs[0][0][0] })`
  expect(await run(script)).toEqual({ first: 0 })
})

test('no code for threads ships, and the log has the latency and the load', async () => {
  const { code, log } = await built(PLAIN, 'workers=false')
  expect(code).not.toMatch(/Atomics\.(wait|notify)|new Worker|worker_threads/)
  expect(log).toMatch(
    /latency 0 samples[^]*takes (under )?[\d.]+% of a quantum's time here, so it will keep up/,
  )
})

test('the log says when a kernel is too heavy for the worklet', async () => {
  const heavy = `export default (channels: Float32Array[]) =>
    channels.map((x) => x.map((v) => { for (let i = 0; i < 5000; i++) v = Math.sin(v + i); return v }))`
  const { log } = await built(heavy, 'threads=1&frameSize=128&state=0&analyze=off&native=false')
  expect(log).toMatch(/latency 1280 samples \(27 ms[^]*so workers=false would not keep up/)
})

test('a kernel need not be deterministic there', async () => {
  const { log } = await built('export default ([x]: Float32Array[]) => [x.map(Math.random)]', 'workers=false')
  expect(log).not.toContain('warning')
})

test('workers=false is refused for another import', async () => {
  await expect(built(PLAIN, 'workers=false', 'mt')).rejects.toThrow(
    /workers=false is for \?unfold=audio only/,
  )
})

test.each([
  ["{ name: 'a' }", /\[1\] repeats the name "a"/],
  ['{ defaultValue: 1 }', /\[1\] has no name/],
  ["{ name: 'b', minValue: 1 }", /\[1\] has the defaultValue 0, which is outside its range/],
  ["{ name: 'b', maxValue: Infinity }", /\[1\] has the maxValue Infinity/],
  ["{ name: 'b', automationRate: 'krate' }", /Did you mean k-rate\?/],
  ["{ name: 'b', defaultvalue: 1 }", /Write defaultValue/],
  ['null', /\[1\] is null/],
])('the descriptor %s fails the build, with its line', async (descriptor, message) => {
  const source = `export const parameterDescriptors = [\n{ name: 'a' },\n${descriptor},\n]
    export default (channels: Float32Array[]) => channels`
  const error = await built(source, 'workers=false&native=false').catch((error) => error)
  expect(error.message).toMatch(message)
  expect(error.message).toContain('kernel.ts:3')
})
