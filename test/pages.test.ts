// Pages that are not an ordinary web app, or whose workers or memories fail. Each is one HTML file.
import { createServer } from 'node:http'
import { pathToFileURL } from 'node:url'
import { build } from 'rolldown'
import unfold from 'unplugin-unfold/rolldown'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { describeInBrowser } from './support/browser.ts'
import { cacheDir } from './support/project.ts'
import { createApp, inApp } from './support/vite-app.ts'

describeInBrowser('a single HTML file', () => {
  const project = createApp()
  const server = createServer((request, response) => {
    response.setHeader('Cross-Origin-Opener-Policy', 'same-origin')
    response.setHeader('Cross-Origin-Embedder-Policy', 'require-corp')
    response.setHeader('Content-Type', request.url === '/single.html' ? 'text/html' : 'text/javascript')
    if (request.url !== '/never.js')
      response.end(request.url === '/single.html' ? project.read('single.html') : '')
  })
  const served = (name: string, ...args: unknown[]) =>
    inApp(`http://127.0.0.1:${server.address().port}/single.html`, name, ...args)

  beforeAll(async () => {
    const plugins = [unfold({ cacheDir, dts: false, verbose: false })]
    const { output } = await build({ cwd: project.root, input: 'src/single.ts', plugins, write: false })
    project.write({ 'single.html': `<meta charset="utf-8"><script type="module">${output[0].code}</script>` })
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  })
  afterAll(() => void server.close().closeAllConnections())

  test('opened from disk has an audio node', async () => {
    expect(await inApp(pathToFileURL(project.path('single.html')).href, 'render', false)).toEqual({
      isRight: true,
      messages: [expect.stringContaining('one thread')],
    })
  })

  test("takes proxies, such as Vue's, in args and setArgs", async () => {
    expect(await served('render', true)).toEqual({ isRight: true, messages: [] })
  })

  test("has workers in Electron's renderer", async () => {
    expect(await served('inElectron')).toEqual({ isRight: true, workers: 2, messages: [] })
  })

  test("does without a worker's script that is empty or never arrives, and warns once", async () => {
    const results = await Promise.all([served('withScript', '/empty.js'), served('withScript', '/never.js')])
    const messages = [expect.stringMatching(/could not start \(it did not answer\)/)]
    const right = { isRight: true, workers: 2, messages }
    expect(results).toEqual([right, right])
  })

  test('with 20 audio nodes of 7 threads keeps a WebAssembly memory for itself', async () => {
    expect(await served('manyNodes', 20)).toEqual({
      hasMemory: true,
      messages: [expect.stringContaining('no WebAssembly memory')],
    })
  })

  test('whose workers get no memory is right, and says that it is not compiled', async () => {
    expect(await served('withoutMemories')).toEqual({
      isRight: true,
      native: [true, false],
      messages: [expect.stringContaining('no WebAssembly memory')],
    })
  })
})
