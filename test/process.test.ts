// What only a whole process shows.
import { describe, expect, test } from 'vitest'
import { given, THREAD_TOOLS } from './support/kernels.ts'
import { buildWith } from './support/hosts.ts'
import { createProject, node } from './support/project.ts'

const project = createProject({
  'src/fcn.ts': `${THREAD_TOOLS}
    export default function fcn(n: number, mode: string) {
      sleep(1)
      if (mode === 'log' && inWorker) console.log('from a lane')
      if (mode === 'eat' && inWorker) for (const hoard = []; ; ) hoard.push(new Array(1e5).fill(0.5))
      return 2 * n
    }
    export const args = [1, '']`,
  'src/main.js': `export { default } from './fcn.ts?unfold&${given(0)}'
    export { default as auto } from './fcn.ts?unfold&state=0&analyze=off'`,
})
await buildWith('rolldown', project)

const run = (script: string, ...flags: string[]) =>
  node(
    [
      ...flags,
      '--input-type=module',
      '-e',
      `const lib = await import('./dist/main.mjs'); const mt = lib.default\n${script}`,
    ],
    project.root,
  )
const STREAM = (mode: string) => `
  await mt.start()
  const outputs = Array.from({ length: 200 }, (_, n) => mt(n, '${mode}')).slice(mt.latency).concat(mt.flush())
  console.log(outputs.length === 200 && outputs.every((y, n) => y === 2 * n), mt.stats.framesByLane[1] > 0)`

describe('the process', () => {
  test('starts no thread on import', async () => {
    const script = "process.on('worker', () => console.log('a worker'))\nawait import('./dist/main.mjs')"
    expect(await node(['--input-type=module', '-e', script], project.root)).toMatchObject({
      code: 0,
      output: '',
    })
  })

  test('exits in the middle of a stream, but not while an async call is outstanding', async () => {
    expect(await run("for (let n = 0; n < 50; n++) mt(n, '')")).toMatchObject({ code: 0, output: '' })
    expect(await run("await mt.map(Array(99).fill(1), '').next()")).toMatchObject({ code: 0, output: '' })
    expect(await run("mt.process(Array(99).fill(4), '').then((y) => console.log(y[98]))")).toMatchObject({
      code: 0,
      output: '8\n',
    })
  })

  test('has flags that would keep a worker from starting', async () => {
    expect((await run(STREAM(''))).output).toBe('true true\n')
  })

  test("shows a kernel's console.log, though its thread is busy", async () => {
    expect((await run(`${STREAM('log')}\nprocess.exit()`)).stdout).toContain('from a lane\n')
  })

  test('outlives workers that run out of memory', async () => {
    const script = `${STREAM('eat')}\nconsole.log((await mt.process([1, 2, 3], 'eat')).join())`
    const { stdout, stderr, code } = await run(script, '--max-old-space-size=48')
    expect([code, stdout]).toEqual([0, 'true false\n2,4,6\n'])
    expect(stderr.match(/\[unfold\].*/g)).toHaveLength(1)
  })

  test('may not use threads at all', async () => {
    const flag = process.allowedNodeEnvironmentFlags.has('--permission')
      ? '--permission'
      : '--experimental-permission'
    const { stdout, stderr } = await run(STREAM(''), flag, '--allow-fs-read=*')
    expect([stdout, stderr]).toEqual(['true false\n', expect.stringContaining('a worker could not start')])
  })

  test('counts the cores of its container, not of the host', async () => {
    const threadsWith = async (quota: string) => {
      const script = `
        const [fs, os] = ['fs', 'os'].map(process.getBuiltinModule)
        const { readFileSync } = fs
        fs.readFileSync = (path, ...rest) => (path === '/sys/fs/cgroup/cpu.max' ? '${quota}' : readFileSync(path, ...rest))
        os.availableParallelism = () => 64
        console.log(lib.auto.create().info.threads)`
      return +(await run(script)).output
    }
    expect([await threadsWith('250000 100000'), await threadsWith('max 100000')]).toEqual([3, 64])
  })
})
