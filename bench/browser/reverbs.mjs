// In the page: how many reverbs an audio thread renders in real time.
import { createAudioNode } from '../../playground/src/kernels/freeverb.ts?unfold=audio&workers=false&analyze=off'

const RATE = 48_000
const NODES = 16
const WARM_S = 4
const TIMED_S = 8

const urlOf = (text) => URL.createObjectURL(new Blob([text], { type: 'text/javascript' }))

/** Each gives a function that makes one node. */
const MAKERS = {
  /** A worklet that is written by hand, around the same kernel. Its classes are shared, and each node has its own rooms. */
  async plain(context, { plain }) {
    const at = plain.indexOf('const rooms')
    const processor = `${plain.slice(0, at)}
      function createReverb() { ${plain.slice(at)}; return reverb }
      registerProcessor('reverb', class extends AudioWorkletProcessor {
        reverb = createReverb()
        process([input], [output]) {
          if (input.length) this.reverb(input).forEach((y, c) => output[c].set(y))
          return true
        }
      })`
    await context.audioWorklet.addModule(urlOf(processor))
    return () => new AudioWorkletNode(context, 'reverb', { outputChannelCount: [2] })
  },
  /** Its library writes its worklet from its own text, so it must not be bundled. */
  async Faust(context, { library, wasm, json }) {
    const { FaustMonoDspGenerator } = await import(/* @vite-ignore */ urlOf(library))
    const factory = { module: await WebAssembly.compile(Uint8Array.from(wasm)), json, soundfiles: {} }
    return () => new FaustMonoDspGenerator().createNode(context, 'reverb', factory)
  },
  unfold: (context) => () => createAudioNode(context),
}

export async function reverbs({ contender, sources }) {
  const context = new OfflineAudioContext(2, (WARM_S + TIMED_S) * RATE, RATE)
  const buffer = context.createBuffer(2, RATE, RATE)
  for (const c of [0, 1])
    buffer.copyToChannel(
      Float32Array.from({ length: RATE }, (_, n) => Math.sin(c + n * n)),
      c,
    )
  const source = new AudioBufferSourceNode(context, { buffer, loop: true })
  const make = await MAKERS[contender](context, sources)
  for (let i = 0; i < NODES; i++) source.connect(await make()).connect(context.destination)
  source.start()
  let warm
  void context.suspend(WARM_S).then(() => {
    warm = performance.now()
    console.timeStamp('warm')
    return context.resume()
  })
  const rendered = await context.startRendering()
  const count = (NODES * TIMED_S * 1000) / (performance.now() - warm)
  return { count, last: [...rendered.getChannelData(1).subarray(-128)] }
}
