// The emitted code in runtimes that lack something, fake something, or limit the process.
import { spawnSync } from 'node:child_process'
import { build } from 'rolldown'
import unfold from 'unplugin-unfold/rolldown'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import * as kernels from './support/kernels.ts'
import { cacheDir, createProject, FCN, ROOT } from './support/project.ts'

const { catchWarnings, collect, given, noiseFrames, outputsOf, thrownBy, unfoldSource } = kernels

const project = createProject({
  'main.js': `
    import plain from ${JSON.stringify(`${ROOT}test/app/src/room.ts`)}
    import { mt, st } from ${JSON.stringify(`${ROOT}test/app/src/room.ts?unfold&threads=2&analyze=off`)}

    /** The ways of calling that differ from the plain function. */
    globalThis.check = async (Samples = Float32Array) => {
      const signal = Samples.from({ length: 128 * 40 }, (_, n) => Math.sin(n * n))
      const frames = Array.from({ length: 40 }, (_, i) => [signal.slice(128 * i, 128 * i + 128)])
      const expected = String(frames.map(plain))
      const ways = {
        st: () => frames.map((x) => st(x)),
        mt: () => [...frames.map((x) => mt(x)).slice(mt.latency), ...mt.flush()],
        process: () => mt.start().then(() => mt.process([signal])),
        async map() {
          const outputs = []
          // A slow reader, so that the stream must yield to the event loop.
          for await (const y of mt.map(frames)) if (outputs.push(y) === 9) for (let i = 0; i < 2e5; i++) String(i / 7)
          return outputs
        },
        async stream() {
          const { readable, writable } = mt.stream()
          const [writer, outputs] = [writable.getWriter(), []]
          for (const x of frames) writer.write(x)
          writer.close()
          for await (const y of readable) outputs.push(y)
          return outputs
        },
      }
      const wrong = []
      for (const [name, way] of Object.entries(ways)) {
        const actual = await (async () => String(await way()))().catch((error) => error)
        if (actual !== expected) wrong.push(name + ' ' + (actual.code ?? actual.message ?? 'differs'))
      }
      const { parallel, native } = mt.info
      return { wrong, parallel, native }
    }`,
})
await build({
  cwd: project.root,
  input: 'main.js',
  plugins: [unfold({ cacheDir, dts: false, verbose: false })],
  output: { file: 'main.cjs', format: 'iife' },
})

/** Runs the bundle as Jest does: in a realm of its own, with the globals that `setUp` leaves, on another's arrays. */
const inRealm = (setUp: string) => `
  const vm = require('node:vm')
  const given = { console, process, performance, setTimeout, clearTimeout, setImmediate, MessageChannel, ReadableStream, TransformStream }
  const realm = vm.createContext(given)
  vm.runInContext(${JSON.stringify(setUp)}, realm)
  vm.runInContext(require('node:fs').readFileSync('main.cjs', 'utf8'), realm)
  realm.check(Float32Array).then((result) => console.log(JSON.stringify(result)))`

const resultOf = ({ stdout, stderr }: { stdout: string; stderr: string }) => ({
  ...(stdout ? JSON.parse(stdout) : { stderr }),
  warnings: stderr.match(/(?<=\[unfold\] room: ).*/g) ?? [],
})
const without = (names: string) => names.replace(/(\S+) ?/g, 'delete globalThis.$1;')
const warned = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern))
const RIGHT = { wrong: [], parallel: true, native: true, warnings: [] }
const ALONE = { parallel: false, warnings: warned(/one thread.*no workers/) }

test.concurrent.for<[string, string, object?]>([
  ['no view of garbage collection', without('FinalizationRegistry WeakRef')],
  ['no timers or clock', without('setTimeout clearTimeout setImmediate performance')],
  [
    'no channels or streams, as in jsdom',
    without('MessageChannel setImmediate ReadableStream TransformStream'),
  ],
  ['no Atomics.waitAsync', without('Atomics.waitAsync')],
  ['no BigInt arrays or console', without('BigInt64Array BigUint64Array console')],
  [
    'no eval',
    without('eval'),
    { parallel: false, warnings: warned(/one thread.*eval is refused.*worker: 'file'/) },
  ],
  ['no WebAssembly', without('WebAssembly'), { native: false, warnings: warned(/no WebAssembly/) }],
  [
    'no SharedArrayBuffer',
    without('SharedArrayBuffer'),
    { parallel: false, warnings: warned(/one thread.*SharedArrayBuffer/) },
  ],
  ['no Atomics', without('Atomics'), ALONE],
  ['no buffers that resize', without('ArrayBuffer.prototype.resize'), ALONE],
  ['no process or Worker', without('process setImmediate'), ALONE],
  [
    "workerd's stand-in for process",
    `${without('FinalizationRegistry WeakRef MessageChannel')}
    process = { getBuiltinModule: (name) => ({ util: { types: {} } })[name] }
    navigator = { userAgent: 'Cloudflare-Workers' }`,
    ALONE,
  ],
  [
    'nothing but the language',
    without(
      'process performance setTimeout clearTimeout setImmediate MessageChannel ReadableStream TransformStream',
    ),
    { ...ALONE, wrong: ['stream LIMIT'] },
  ],
])('runs with %s', async ([, setUp, differences], { expect }) => {
  expect(resultOf(await project.node('-e', inRealm(setUp)))).toEqual({ ...RIGHT, ...differences })
})

const PRINT = "require('./main.cjs'); check().then((result) => console.log(JSON.stringify(result)))"

test("Node's flag against eval costs no thread", async () => {
  expect(resultOf(await project.node('--disallow-code-generation-from-strings', '-e', PRINT))).toEqual(RIGHT)
})

describe('fake timers', () => {
  test('of node:test stop nothing', async () => {
    const script = `require('node:test').mock.timers.enable(); ${PRINT}`
    expect(resultOf(await project.node('-e', script))).toEqual(RIGHT)
  })

  test('of Vitest neither stop a stream nor make its worker seem lost', async () => {
    const { mt } = await unfoldSource(
      `${kernels.THREAD_TOOLS}\nlet sum = 0\nexport default (n: number) => (sleep(10), (sum += n))`,
      given(Infinity),
    )
    const warnings = catchWarnings()
    vi.useFakeTimers()
    onTestFinished(() => void (vi.useRealTimers(), mt.close()))
    function* ones() {
      for (let i = 0; i < 20; i++) yield (vi.advanceTimersByTime(60_000), 1)
    }
    expect(await collect(mt.map(ones()))).toEqual(Array.from({ length: 20 }, (_, i) => i + 1))
    expect(warnings).toEqual([])
  }, 20_000)
})

test.runIf(process.platform === 'linux').each([2, 3, 4])(
  'under ulimit -v of %i GB the output is right, and a warning says that it is not compiled',
  (gigabytes) => {
    const command = `ulimit -c 0 -v ${gigabytes * 2 ** 20} && exec "$0" -e "$1"`
    const options = { cwd: project.root, encoding: 'utf8', timeout: 60_000 } as const
    const result = resultOf(spawnSync('bash', ['-c', command, process.execPath, PRINT], options))
    expect(result).toMatchObject({ wrong: [], native: false })
    expect(result.warnings.filter((text) => /no WebAssembly memory/.test(text))).toHaveLength(1)
  },
)

describe('on one thread, the outputs that are owed', async () => {
  const { mt: base } = await unfoldSource(
    'export default (length: number) => new Uint8Array(length)',
    given(0),
  )

  test('are refused before they fill the memory', () => {
    const mt = base.create({ threads: 1, repetition: 524288 })
    expect(thrownBy(() => [mt(8192), mt(8192)])).toMatchObject({
      code: 'LIMIT',
      message: expect.stringMatching(/2 GiB.*repetition/),
    })
    expect(mt.flush()).toEqual([new Uint8Array(8192)])
  })

  test('are refused at the limit if they grow later', async () => {
    // A repeated string takes no memory until it is read.
    const { mt } = await unfoldSource(
      "export default (length: number) => 'x'.repeat(length)",
      `${given(0, 'false', 1)}&repetition=8`,
    )
    mt(1)
    expect(thrownBy(() => Array.from({ length: 15 }, () => mt(2 ** 27 - 64)))).toMatchObject({
      code: 'LIMIT',
    })
    expect(mt.stats.frames).toBe(10)
    mt.reset()
  })
})

test('bytes for a kernel of floats give the same result, and one warning', async () => {
  const { mt, plain } = await unfoldSource(FCN, given(2, 'true'))
  onTestFinished(mt.close)
  const warnings = catchWarnings()
  await collect(mt.map(noiseFrames(2, 8)))
  expect(warnings).toEqual([])
  const chunks = [Buffer.from('raw f64le'), Buffer.from('samples')]
  const expected = outputsOf(
    await plain(),
    chunks.map((x) => [x]),
  )
  expect([await collect(mt.map(chunks)), await collect(mt.map(chunks))]).toEqual([expected, expected])
  expect(warnings).toEqual([
    expect.stringMatching(/each byte is taken for a sample.*with\({ input: { format: .f64le/),
  ])
})

test("a worker's kernel reads the program's command line", async () => {
  const { node, unfold: command } = createProject({
    'gain.js': `const gain = +(process.argv[2] ?? 1)
      export const args = [1]
      export default (v) => gain * v`,
    'main.js': `import mt from './gain_mt.js'
      await mt.start()
      const outputs = new Set()
      // A pause leaves each block to a worker.
      while (!mt.stats.framesByLane[1]) mt(1), await new Promise((resolve) => setTimeout(resolve, 5))
      for (const y of mt.flush()) outputs.add(y)
      console.log(...outputs)`,
  })
  await command('gain.js', '-t', '2', '--analyze', 'off')
  expect((await node('main.js', '3')).output).toBe('3\n')
})
