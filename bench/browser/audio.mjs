import { createAudioNode } from '../kernels/heavy.ts?unfold=audio&threads=2&repetition=4&frameSize=256&state=1&frames=1,0&native=false'
import heavy from '../kernels/heavy.ts?unfold=st&native=false'

const RATE = 48_000
const FRAME = 256
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms))

/** The share of a core that real time takes, as the median of many frames. */
function loadAt(work) {
  const times = Array.from({ length: 150 }, () => {
    const start = performance.now()
    heavy([new Float32Array(FRAME).fill(0.5)], work)
    return performance.now() - start
  })
  return times.sort((a, b) => a - b)[75] / ((1000 * FRAME) / RATE)
}

/** Without isolation the kernel runs in the worklet itself, which is the plain AudioWorklet to compare with. */
export async function play({ load, seconds }) {
  const work = Math.round((10_000 * load) / loadAt(10_000))
  const measured = loadAt(work)
  const context = new AudioContext({ sampleRate: RATE })
  const node = await createAudioNode(context, { channels: 1, args: [work] })
  const source = new OscillatorNode(context)
  const [began, from] = [performance.now(), context.currentTime]
  source.connect(node).connect(context.destination)
  source.start()
  await sleep(1000 * seconds)
  const played = context.currentTime - from
  const pace = (1000 * played) / (performance.now() - began)
  const result = {
    load: measured,
    pace,
    latency: node.latency,
    underruns: node.underruns,
    frames: Math.round((played * RATE) / FRAME),
  }
  await context.close()
  return result
}
