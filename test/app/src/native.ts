import room from './room.ts'
import { createAudioNode } from './room.ts?unfold=audio&threads=2&frameSize=128&state=63&frames=true&analyze=off'
import mt from './room.ts?unfold=mt&threads=2&state=63&frames=true&analyze=off'
import { play, sample } from './signals.ts'

const FRAMES = 200

export const native = {
  async compiled() {
    const frames = Array.from({ length: FRAMES }, (_, i) => [
      new Float32Array(128).map((_, n) => sample(0, 128 * i + n)),
    ])
    const context = new OfflineAudioContext(1, 128 * (FRAMES + mt.latency), 48000)
    const node = await createAudioNode(context, { channels: 1 })
    play(context, 1, context.length).connect(node).connect(context.destination)
    const rendered = (await context.startRendering()).getChannelData(0).subarray(node.latency)
    await mt.start()
    const called = [...frames.map((x) => mt(x)).slice(mt.latency), ...mt.flush()]
    const flat = (outputs: Float32Array[][]) => outputs.flatMap(([y]) => [...y])
    return { actual: [[...rendered], flat(called)], expected: flat(frames.map(room)), native: mt.info.native }
  },
}
