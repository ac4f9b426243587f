import { createServer } from 'node:http'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { describeInBrowser } from './support/browser.ts'
import { cacheDir } from './support/project.ts'
import { createApp, inApp, MODES, serve } from './support/vite-app.ts'

const HEADERS = /Cross-Origin-Opener-Policy: same-origin.*Cross-Origin-Embedder-Policy: require-corp/
const TRUSTED_TYPES = "require-trusted-types-for 'script'; trusted-types"

function served(mode: (typeof MODES)[number], options = {}, config = {}) {
  let server: Awaited<ReturnType<typeof serve>>
  beforeAll(async () => void (server = await serve(mode, createApp(), { cacheDir, ...options }, config)))
  afterAll(() => server.close())
  return (name: string, ...args: unknown[]) => inApp(server.url, name, ...args)
}

// Text compares faster than long arrays do.
const expectRight = ({ actual, expected }) =>
  expect(`${actual}` === `${expected}` && expected.length > 0).toBe(true)
const expectStreamsRight = ({ actual, expected }) =>
  actual.forEach((each) => expectRight({ actual: each, expected }))

describeInBrowser('in a page', () => {
  describe.each(MODES)('%s, isolated, under a sub-path', (mode) => {
    const app = served(mode, {}, { base: '/sub/path/' })

    test('the call is right in a loop that begins before any worker has', async () => {
      const result = await app('call', false)
      expectRight(result)
      expect(result).toMatchObject({ messages: [], info: { latency: 8, state: 8, parallel: true } })
    })

    test.each([[[]], [['inWorker']]])('workers take part in the call and in streams %j', async (where) => {
      const called = await app(...where, 'call', true)
      expectRight(called)
      expect(called.lanes[1]).toBeGreaterThan(0)
      const streamed = await app(...where, 'streams')
      expectStreamsRight(streamed)
      expect([...called.messages, ...streamed.messages]).toEqual([])
    })

    test('compiled code runs in the page, its workers and the worklet', async () => {
      const result = await app('compiled')
      expectStreamsRight(result)
      expect(result).toMatchObject({ native: true, messages: [] })
    })

    test('the analyzer runs', async () => {
      expect(await app('analyze')).toMatchObject({ pass: true, latency: 8, messages: [] })
    })

    test.each([
      ['mono', 1, true, false],
      ['stereo, with setArgs', 2, true, true],
      ['a disconnected input', 2, false, false],
    ])('offline audio equals the plain function: %s', async (_, ...args) => {
      const result = await app('offline', ...args)
      expectRight(result)
      expect(result).toMatchObject({ latency: 16 * 192, underruns: 0, messages: [] })
    })

    test.each([false, true])(
      'late live audio is silence, and what follows is on time and right, state=auto: %s',
      async (isDetected) => {
        const { input, output, latency, underruns } = await app('live', isDetected)
        const plain = (n: number, gain: number) =>
          Math.fround(gain * input[n - latency] + 0.5 * input[n - latency - 100])
        const kinds = { right: 0, silent: 0, wrong: 0, lastSilent: 0, rightAfter: 0 }
        for (let n = latency + 100; n < output.length; n++) {
          if (output[n] === plain(n, 1) || output[n] === plain(n, isDetected ? 20 : 200)) kinds.right++
          else kinds[output[n] ? 'wrong' : 'silent']++
          if (kinds.silent && output[n] && output[n] === plain(n, 1)) kinds.rightAfter++
        }
        expect(kinds.wrong).toBe(0)
        expect(kinds.silent).toBeGreaterThan(0)
        expect(kinds.silent).toBeLessThanOrEqual(underruns * 192)
        expect(kinds.rightAfter).toBeGreaterThan(0)
      },
    )

    test.each([false, true])("a kernel's error reaches the page, live: %s", async (isLive) => {
      expect(await app('failing', isLive)).toMatchObject({
        name: 'UnfoldError',
        code: 'KERNEL_FAILED',
        cause: 'RangeError: negative gain',
        stack: expect.stringContaining('src/effect.ts:5'),
      })
    })

    if (mode === 'dev') return

    test('process() waits for no timer', async () => expectRight(await app('withoutTimers')))

    test.each([{ latencyHint: 0.1 }, { latencyHint: 0.1, renderSizeHint: 2048, sampleRate: 96000 }])(
      'the latency covers the bursts of %j, and the lanes have its sampleRate',
      async (options) => {
        const { right, silent, wrong, latency, burst } = await app('playOn', 'delay', options, 1)
        expect(latency).toBeGreaterThan(burst)
        expect(wrong).toBe(0)
        // A busy machine may lose some. With too short a latency, most are lost.
        expect(right).toBeGreaterThan(silent)
      },
    )

    test('mistakes in the call are named, and NaN is not played in silence', async () => {
      expect(await app('misused')).toEqual({
        errors: [/needs an audio context/, /args must be an array/].map((pattern) => ({
          name: 'UnfoldError',
          code: 'BAD_ARGUMENT',
          message: expect.stringMatching(pattern),
        })),
        messages: [expect.stringMatching(/effect: .*NaN.*args/)],
      })
    })

    test('a worklet that failed to load is tried again', async () => {
      expect(await app('retried')).toMatchObject({ first: { code: 'WORKER_LOST' }, second: 4 * 128 })
    })

    test('a latency that must grow leaves the lanes 20 ms', async () => {
      const { latency, wrong } = await app('playOn', 'delay', { sampleRate: 96000 }, 0.2)
      expect(latency - 4 * 128).toBeGreaterThanOrEqual(0.02 * 96000)
      expect(wrong).toBe(0)
    })

    test('a latency that covers the bursts stays, and lasting underruns warn', async () => {
      expect(await app('overload')).toMatchObject({
        latency: 16 * 192,
        messages: [expect.stringMatching(/effect: .* late.*repetition/)],
      })
    })

    test.each([
      ['delay', 22050],
      ['delay', 48000],
      ['delay', 96000],
      ['glue', 48000],
    ])('offline, workers and the worklet have the same globals: %s at %i Hz', async (...args) => {
      expect(await app('renderAt', ...args)).toEqual({ wrong: 0, messages: [] })
    })

    test.each(['start', 'module', 'worker', 'node'])(
      'a context that closes at the %s leaves no worker',
      async (step) => {
        expect(await app('closeAt', step)).toMatchObject({
          error: { name: 'UnfoldError', code: 'BAD_ARGUMENT', message: expect.stringContaining('closed') },
          workers: 0,
        })
      },
    )

    test("a library's wrapper of a context is refused, with the set-up for Tone.js", async () => {
      const error = { code: 'BAD_ARGUMENT', message: expect.stringContaining('Tone.setContext') }
      expect(await app('wrapped')).toMatchObject({ errors: [error, error] })
    })
  })

  describe.each(MODES)('%s, not isolated', (mode) => {
    const app = served(mode, { isolate: false })

    test('the call runs on the caller, with one warning that names the headers', async () => {
      const result = await app('call', true, false)
      expectRight(result)
      expect(result).toMatchObject({ messages: [expect.stringMatching(HEADERS)], info: { parallel: false } })
    })

    test('streams run in parallel, by messages', async () => {
      const result = await app('streams')
      expectStreamsRight(result)
      expect(Math.min(...result.lanes)).toBeGreaterThan(0)
      expect(result.messages).toEqual([])
    })

    test('offline audio is the same', async () => {
      const result = await app('offline', 2, true, true)
      expectRight(result)
      expect(result).toMatchObject({ latency: 16 * 192, underruns: 0 })
    })

    if (mode === 'dev') return

    test('a kernel with a TextDecoder plays in the worklet', async () => {
      const result = await app('playOn', 'glue', {}, 0.2)
      expect(result).toMatchObject({ silent: 0, wrong: 0, latency: 4 * 128 })
      expect(result.right).toBeGreaterThan(0)
    })
  })

  describe.each(MODES)('%s, under a strict Content Security Policy', (mode) => {
    const headers = { 'Content-Security-Policy': "script-src 'self'; worker-src 'self'" }
    const config = { server: { headers }, preview: { headers } }
    const inline = served(mode, {}, config)
    const inFiles = served(mode, { worker: 'file' }, { ...config, base: '/sub/' })

    test("results are right, with one warning that names worker: 'file'", async () => {
      const [called, streamed] = [await inline('call', true, false), await inline('streams')]
      expectRight(called)
      expectStreamsRight(streamed)
      for (const { messages } of [called, streamed]) {
        expect(messages.filter((text) => text.includes('[unfold]'))).toEqual([
          expect.stringContaining("worker: 'file'"),
        ])
      }
    })

    test("with worker: 'file', workers and the worklet start, and nothing is refused", async () => {
      const [called, rendered] = [await inFiles('call', true), await inFiles('offline', 2)]
      expectRight(called)
      expectRight(rendered)
      expect(called.lanes[1]).toBeGreaterThan(0)
      expect([...called.messages, ...rendered.messages]).toEqual([])
    })

    test('compiled code gives way to JavaScript, with one warning that names the policy', async () => {
      const result = await inFiles('compiled')
      expectStreamsRight(result)
      expect(result.native).toBe(false)
      expect(result.messages.filter((text) => text.includes('[unfold]'))).toEqual([
        expect.stringContaining('wasm-unsafe-eval'),
      ])
    })

    test("a worklet that is refused names worker: 'file'", async () => {
      expect(await inline('refused')).toMatchObject({
        code: 'WORKER_LOST',
        message: expect.stringContaining("worker: 'file'"),
      })
    })
  })

  describe.each(['inline', 'file'])('with the scripts on another origin, worker: %s', (worker) => {
    const project = createApp()
    let assets: Awaited<ReturnType<typeof serve>>
    beforeAll(async () => {
      assets = await serve('build', project, { cacheDir, worker }, { base: './', preview: { cors: true } })
    })
    afterAll(() => assets.close())

    /** In the policy, CDN stands for the scripts' origin. */
    async function pageUnder(policy = '') {
      const page = createServer((_, response) => {
        response.setHeader('Cross-Origin-Opener-Policy', 'same-origin')
        response.setHeader('Cross-Origin-Embedder-Policy', 'require-corp')
        response.setHeader('Content-Security-Policy', policy.replace('CDN', assets.url))
        response.setHeader('Content-Type', 'text/html')
        response.end(project.read('dist/index.html').replaceAll('"./', `"${assets.url}`))
      })
      await new Promise<void>((resolve) => page.listen(0, '127.0.0.1', resolve))
      onTestFinished(() => void page.close())
      return (name: string, ...args: unknown[]) =>
        inApp(`http://127.0.0.1:${page.address().port}/`, name, ...args)
    }

    test('workers start', async () => {
      const result = await (await pageUnder())('call', true)
      expectRight(result)
      expect(result.lanes[1]).toBeGreaterThan(0)
    })

    if (worker === 'inline') {
      test("without eval, results are right on one thread, and the one warning names worker: 'file'", async () => {
        const result = await (await pageUnder('script-src CDN; worker-src blob:'))('call', true, false)
        expectRight(result)
        expect(result.messages.filter((text) => text.includes('[unfold]'))).toEqual([
          expect.stringMatching(/one thread.*worker: 'file'/),
        ])
      })
      return
    }

    test('under Trusted Types, workers and the worklet start, and nothing is refused', async () => {
      const app = await pageUnder(`script-src CDN; worker-src blob:; ${TRUSTED_TYPES} unfold`)
      const [called, rendered] = [await app('call', true), await app('offline', 2)]
      expectRight(called)
      expectRight(rendered)
      expect(called.lanes[1]).toBeGreaterThan(0)
      expect([...called.messages, ...rendered.messages]).toEqual([])
    })

    test.each([
      ['script-src CDN', /blob: in worker-src/],
      [`script-src CDN; worker-src blob:; ${TRUSTED_TYPES} other`, /unfold.* trusted-types/],
    ])('under %s, audio is right, and the one warning has the remedy', async (policy, remedy) => {
      const result = await (await pageUnder(policy))('offline', 2)
      expectRight(result)
      const warnings = result.messages.filter((text) => text.includes('[unfold]'))
      expect(warnings).toEqual([expect.stringMatching(remedy)])
      expect(warnings[0]).not.toContain("worker: 'file'")
    })
  })
})
