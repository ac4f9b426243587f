// Audio on contexts that are not the usual one.
import { createAudioNode as delay } from './delay.ts?unfold=audio&threads=2&frameSize=128&analyze=off'
import { createAudioNode as glue } from './glue.ts?unfold=audio&threads=2&frameSize=128&state=0&analyze=off'
import { createAudioNode as effect } from './effect.ts?unfold=audio&threads=2&repetition=4&frameSize=192&state=100&frames=true'
import { play, record, sample, sleep } from './signals.ts'

const KERNELS = { delay, glue }

function expected(kernel: string, rate: number, at: (n: number) => number, n: number) {
  return Math.fround(kernel === 'glue' ? 0.5 * at(n) : at(n) + 0.5 * at(n - Math.floor(rate / 1000)))
}

const describe = ({ name, code, message }) => ({ name, code, message })

export const devices = {
  /** Counts the samples of a render that are not the plain function's. */
  async renderAt(kernel: string, rate: number) {
    const context = new OfflineAudioContext(1, 128 * 200, rate)
    const node = await KERNELS[kernel](context, { channels: 1 })
    play(context, 1, context.length).connect(node).connect(context.destination)
    const output = (await context.startRendering()).getChannelData(0)
    const at = (n: number) => (n < 0 ? 0 : sample(0, n))
    return { wrong: output.filter((y, n) => y !== expected(kernel, rate, at, n - node.latency)).length }
  },

  /** The same in real time, where a sample may also be silent. */
  async playOn(kernel: string, options: AudioContextOptions, seconds: number) {
    const context = new AudioContext(options)
    const { sampleRate: rate, baseLatency } = context
    const node = await KERNELS[kernel](context, { channels: 1 })
    const { input, output, more } = await record(context, node)
    await more(seconds * rate)
    const { latency } = node
    await context.close()
    const kinds = { right: 0, silent: 0, wrong: 0 }
    for (let n = latency + rate / 100; n < output.length; n++) {
      const isRight = output[n] === expected(kernel, rate, (i) => input[i], n - latency)
      kinds[isRight ? 'right' : output[n] ? 'wrong' : 'silent']++
    }
    return { ...kinds, latency, burst: baseLatency * rate }
  },

  /** Every frame takes 20 ms, which is five times as long as it lasts. */
  async overload() {
    const context = new AudioContext({ sampleRate: 48000 })
    const node = await effect(context, { channels: 1, args: [20] })
    node.connect(context.destination)
    const { warn } = console
    await Promise.race([
      sleep(20_000),
      new Promise((resolve) => (console.warn = (text) => resolve(warn(text)))),
    ])
    await context.close()
    return { latency: node.latency }
  },

  /** Closes the context at one step of making a node. */
  async closeAt(step: 'start' | 'module' | 'worker' | 'node') {
    const context = new AudioContext()
    const workers = new Set<Worker>()
    const close = (now: string) =>
      now === step && context.state !== 'closed' && context.close().catch(() => {})
    window.Worker = class extends Worker {
      constructor(url: string) {
        super(url)
        workers.add(this)
        void close('worker')
      }
      terminate() {
        workers.delete(this)
        super.terminate()
      }
    }
    window.AudioWorkletNode = class extends AudioWorkletNode {
      constructor(...args: ConstructorParameters<typeof AudioWorkletNode>) {
        void close('node')
        super(...args)
      }
    }
    await close('start')
    const making = delay(context, { channels: 1 })
    void close('module')
    const error = await Promise.race([making.then(() => ({}), describe), sleep(5000)])
    return { error, workers: workers.size }
  },

  /** What Tone.js has as its context, and as that one's `rawContext`. */
  async wrapped() {
    const native = new AudioContext()
    const rawContext = { audioWorklet: native.audioWorklet, sampleRate: 48000, state: 'running' }
    return {
      errors: await Promise.all([{ rawContext }, rawContext].map((each) => delay(each).catch(describe))),
    }
  },

  async misused() {
    const context = new OfflineAudioContext(1, 128 * 100, 48000)
    const errors = await Promise.all([
      effect().catch(describe),
      effect(context, { args: 0.5 }).catch(describe),
    ])
    const node = await effect(context, { channels: 1, args: [NaN] })
    node.connect(context.destination)
    await context.startRendering()
    await sleep(200)
    return { errors }
  },

  /** The worklet's script fails to load the first time. */
  async retried() {
    const context = new OfflineAudioContext(1, 128, 48000)
    context.audioWorklet.addModule = () => Promise.reject(new Error('offline'))
    const first = await delay(context).catch(describe)
    delete context.audioWorklet.addModule
    return { first, second: await delay(context).then(({ latency }) => latency, describe) }
  },

  refused: () => delay(new OfflineAudioContext(1, 128, 48000)).then(() => ({}), describe),
}
