// A dev server serves an edit before it has analysed it.
import { expect, onTestFinished, test, vi } from 'vitest'
import * as vite from 'vite'
import { delayedOutputsOf, noiseFrames, outputsOf } from './support/kernels.ts'
import { createProject } from './support/project.ts'
import { devServer, viteConfig } from './support/vite-app.ts'

const delayOf = (length: number) => `const line = new Array(${length}).fill(0)
  export default (x: Float64Array) => x.map((v) => (line.push(v), line.shift()))`
const HIDDEN = `const last = new WeakMap()
  export default (x: Float64Array) => x.map((v) => [last.get(last) ?? 0, last.set(last, v)][0])`

test('with the last replay, which seams make safe, and finds the new one afterwards', async () => {
  const project = createProject({ 'kernel.ts': delayOf(3) })
  const lines: string[] = []
  const log = vi.spyOn(console, 'log').mockImplementation((line) => void lines.push(line))
  onTestFinished(() => log.mockRestore())
  const server = await devServer(
    vite,
    viteConfig(project, { verbose: undefined, cacheDir: false, dts: false }),
  )
  const edit = async (source?: string) => {
    if (source) project.write({ 'kernel.ts': source })
    server.environments.ssr.moduleGraph.invalidateAll()
    const { default: mt } = await server.ssrLoadModule(
      '/kernel.ts?unfold=mt&threads=2&frameSize=16&repetition=4&native=false',
    )
    const { default: plain } = await server.ssrLoadModule('/kernel.ts')
    const calls = noiseFrames(2000, 16).map((x) => [x])
    await mt.start()
    expect(`${delayedOutputsOf(mt, calls)}` === `${outputsOf(plain, calls)}`).toBe(true)
    mt.close()
    return mt.info
  }
  expect(await edit()).toMatchObject({ replay: 3, verified: true })
  expect(await edit(delayOf(40))).toMatchObject({ replay: 3, verified: true })
  await expect.poll(() => lines.join('\n'), { timeout: 60_000 }).toMatch(/state 40 samples.*pass/)
  expect(await edit(delayOf(41))).toMatchObject({ replay: 40, verified: true })
  expect(await edit(HIDDEN)).toMatchObject({ replay: Infinity, parallel: false })
})
