// `workers=false` and `parameterDescriptors` in a browser.
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { describeInBrowser } from './support/browser.ts'
import { cacheDir, createProject } from './support/project.ts'
import { inApp, serve } from './support/vite-app.ts'

const FILES = {
  'index.html': '<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>',
  'kernel.ts': `export const parameterDescriptors = [
      { name: 'gain', defaultValue: 1, minValue: 0, maxValue: 2 },
      { name: 'mix', defaultValue: 0.5, minValue: 0, maxValue: 1, automationRate: 'k-rate' },
    ]
    const line = new Float32Array(2 ** 16)
    let at = 0
    export default ([x]: Float32Array[], { gain, mix }, delay: number = 3) => [
      x.map((v, n) => {
        line[(at = (at + 1) & 15)] = v
        return gain[n] * v + mix * line[(at - delay) & 15]
      }),
    ]`,
  // What the engine makes of the same automation, for the plain function.
  'public/probe.js': `registerProcessor('probe', class extends AudioWorkletProcessor {
      static parameterDescriptors = [{ name: 'gain', defaultValue: 1 }, { name: 'mix', defaultValue: 0.5, automationRate: 'k-rate' }]
      process(_, [[gains, mixes]], { gain, mix }) {
        gains.forEach((_, n) => (gains[n] = gain[n % gain.length]))
        mixes.fill(mix[0])
        return true
      }
    })`,
  'echo.ts': `let last = 0
    export default (channels: Float32Array[]) => channels.map((x) => x.map((v) => (last = v + last / 2)))`,
  'processor.ts': `import st from './echo.ts?unfold=st'
    registerProcessor('echo', class extends AudioWorkletProcessor {
      echo = st.create()
      process([input]: Float32Array[][], [output]: Float32Array[][]) {
        if (input.length) this.echo(input).forEach((y, c) => output[c].set(y))
        return true
      }
    })`,
  'main.js': `import plain from './kernel.ts'
    import echo from './echo.ts'
    import processorUrl from './processor.ts?worker&url'
    import { createAudioNode as local } from './kernel.ts?unfold=audio&workers=false'
    import { createAudioNode as threaded } from './kernel.ts?unfold=audio&threads=2&repetition=2&frameSize=256'
    const [RATE, LENGTH] = [48000, 16384]
    const signal = Float32Array.from({ length: LENGTH }, (_, n) => Math.sin(n * n))
    const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms))

    async function render(channels, createNode) {
      const context = new OfflineAudioContext(channels, LENGTH, RATE)
      const node = await createNode(context)
      node.parameters.get('gain')?.setValueAtTime(0.25, 0.021).linearRampToValueAtTime(2, 0.2)
      node.parameters.get('mix')?.setValueAtTime(0, 0).linearRampToValueAtTime(1, 0.3)
      const buffer = context.createBuffer(1, LENGTH, RATE)
      buffer.copyToChannel(signal, 0)
      const source = new AudioBufferSourceNode(context, { buffer })
      source.connect(node).connect(context.destination)
      source.start()
      return [node, await context.startRendering()]
    }

    window.app = {
      async automate(hasWorkers) {
        const [node, rendered] = await render(1, (context) => (hasWorkers ? threaded : local)(context, { channels: 1, args: [5] }))
        const [, probed] = await render(2, async (context) => {
          await context.audioWorklet.addModule('/probe.js')
          return new AudioWorkletNode(context, 'probe', { outputChannelCount: [2] })
        })
        const size = hasWorkers ? 256 : 128
        const expected = new Array(node.latency).fill(0)
        for (let at = 0; expected.length < LENGTH; at += size) {
          const knobs = { gain: probed.getChannelData(0).slice(at, at + size), mix: probed.getChannelData(1)[at] }
          expected.push(...plain([signal.slice(at, at + size)], knobs, 5)[0])
        }
        const wrongAt = rendered.getChannelData(0).findIndex((v, n) => v !== expected[n])
        return { latency: node.latency, wrongAt, isSilent: !expected.some(Boolean) }
      },
      async own() {
        const [, rendered] = await render(1, async (context) => {
          await context.audioWorklet.addModule(processorUrl)
          return new AudioWorkletNode(context, 'echo')
        })
        const [expected] = echo([signal])
        return { wrongAt: rendered.getChannelData(0).findIndex((v, n) => v !== expected[n]) }
      },
      async crowd() {
        let workers = 0
        window.Worker = new Proxy(Worker, { construct: (type, args) => (workers++, new type(...args)) })
        const context = new AudioContext({ sampleRate: RATE })
        await context.audioWorklet.addModule('/memory.js')
        const bytes = () => new Promise((resolve) => (new AudioWorkletNode(context, 'memory').port.onmessage = ({ data }) => resolve(data)))
        const source = new ConstantSourceNode(context, { offset: 1 })
        const analyser = new AnalyserNode(context)
        analyser.connect(new GainNode(context, { gain: 0 })).connect(context.destination)
        source.start()
        const [sums, sizes] = [[], []]
        for (let round = 0; round < 3; round++) {
          const nodes = await Promise.all(Array.from({ length: 200 }, () => local(context, { channels: 1 })))
          for (const node of nodes) source.connect(node).connect(analyser)
          const samples = new Float32Array(128)
          for (let tries = 0; tries < 200 && samples[127] !== 300; tries++) await sleep(50), analyser.getFloatTimeDomainData(samples)
          sums.push(samples[127])
          sizes.push(await bytes())
          for (const node of nodes) node.close()
          for (let tries = 0; tries < 200 && samples[127]; tries++) await sleep(50), analyser.getFloatTimeDomainData(samples)
        }
        const memories = Array.from({ length: 100 }, () => new WebAssembly.Memory({ initial: 1 })).length
        return { sums, sizes, memories, workers }
      },
    }`,
  // Watches the one memory of the worklet.
  'public/memory.js': `const made = []
    WebAssembly.Memory = new Proxy(WebAssembly.Memory, { construct: (type, args) => made[made.push(new type(...args)) - 1] })
    registerProcessor('memory', class extends AudioWorkletProcessor {
      constructor() { super(); this.port.postMessage(made.map(({ buffer }) => buffer.byteLength)) }
      process() { return false }
    })`,
}

describeInBrowser('live audio', () => {
  describe.each([true, false])('isolated: %s', (isolate) => {
    let server: Awaited<ReturnType<typeof serve>>
    beforeAll(async () => void (server = await serve('build', createProject(FILES), { cacheDir, isolate })))
    afterAll(() => server.close())

    test('in the worklet, automation is exact, with no latency and no warning', async () => {
      const result = await inApp(server.url, 'automate', false)
      expect(result).toEqual({ latency: 0, wrongAt: -1, isSilent: false, messages: [] })
    })

    test('on workers, automation is exact too', async () => {
      const result = await inApp(server.url, 'automate', true)
      expect(result).toMatchObject({ latency: 2048, wrongAt: -1, isSilent: false })
    })

    test("st runs in a worklet of one's own", async () => {
      expect(await inApp(server.url, 'own')).toEqual({ wrongAt: -1, messages: [] })
    })

    test('200 nodes play in one memory, which closed ones give back', async () => {
      const { sizes, ...rest } = await inApp(server.url, 'crowd')
      expect(rest).toEqual({ sums: [300, 300, 300], memories: 100, workers: 0, messages: [] })
      expect(sizes[0][0]).toBeGreaterThan(200 * 2 ** 18)
      expect(sizes).toEqual([[sizes[0][0]], [sizes[0][0]], [sizes[0][0]]])
    })
  })
})
