import st from './effect.ts?unfold=st'
import { createAudioNode } from './effect.ts?unfold=audio&threads=2&repetition=4&frameSize=192&state=100&frames=true'

import { createAudioNode as createDetected } from './effect.ts?unfold=audio&threads=2&repetition=4&frameSize=192'
import { play, record, sample, sleep } from './signals.ts'

const FRAME = 192
const RATE = 48000

/** The plain function's output, `latency` samples late. */
function plain(
  channels: number,
  length: number,
  latency: number,
  gainAt: (frame: number) => number,
  silent = false,
) {
  const effect = st.create()
  const result = Array.from({ length: channels }, () => new Array(latency).fill(0))
  for (let frame = 0; result[0].length < length; frame++) {
    const input = result.map((_, c) =>
      new Float32Array(FRAME).map((_, n) => (silent ? 0 : sample(c, frame * FRAME + n))),
    )
    effect(input, gainAt(frame)).forEach((y, c) => result[c].push(...y))
  }
  return result.map((all) => all.slice(0, length))
}

export const audio = {
  async offline(channels: number, connected = true, change = false) {
    const length = 128 * 300
    const context = new OfflineAudioContext(channels, length, RATE)
    const node = await createAudioNode(context, { channels, args: [0.3] })
    if (connected) play(context, channels, length).connect(node)
    node.connect(context.destination)
    // Half-way through frame 100.
    const changeAt = 128 * 151
    if (change) {
      void context.suspend(changeAt / RATE).then(async () => {
        node.setArgs(0.7)
        await sleep(200)
        await context.resume()
      })
    }
    const rendered = await context.startRendering()
    const gainAt = (frame: number) => (change && frame >= 100 ? 0.7 : 0.3)
    return {
      actual: Array.from({ length: channels }, (_, c) => [...rendered.getChannelData(c)]),
      expected: plain(channels, length, node.latency, gainAt, !connected),
      latency: node.latency,
      underruns: node.underruns,
    }
  },

  /** Plays in real time with a spell of slow frames. Gives what went into the node and what came out. */
  async live(isDetected: boolean) {
    const context = new AudioContext({ sampleRate: RATE })
    const node = await (isDetected ? createDetected : createAudioNode)(context, { channels: 1, args: [1] })
    const { input, output, more } = await record(context, node)
    await more(RATE / 4)
    // A busy machine may have made a frame late already, before the source began.
    const before = node.underruns
    node.setArgs(isDetected ? 20 : 200)
    while (node.underruns === before) await sleep(5)
    node.setArgs(1)
    await more(isDetected ? 2 * RATE : RATE)
    const { latency, underruns } = node
    node.close()
    await context.close()
    return { input, output, latency, underruns }
  },

  async failing(isLive: boolean) {
    const context = isLive ? new AudioContext() : new OfflineAudioContext(2, RATE, RATE)
    const node = await createAudioNode(context, { args: [-1] })
    node.connect(context.destination)
    const event = new Promise<ErrorEvent>((resolve) => (node.onprocessorerror = resolve))
    if (context instanceof OfflineAudioContext) await context.startRendering()
    const { name, code, frame, cause } = (await event).error
    if (context instanceof AudioContext) await context.close()
    return { name, code, frame, cause: String(cause), stack: cause.stack }
  },
}
