// What the specs run, on the page's thread or in a worker.
import { analyzer, mt, st } from './fir.ts?unfold&threads=2&repetition=2&frameSize=64'

const frames = (count: number) =>
  Array.from({ length: count }, (_, i) => Float64Array.from({ length: 64 }, (_, n) => Math.sin(i + n * n)))
const flat = (outputs: Float64Array[]) => outputs.flatMap((y) => [...y])
const plain = (count: number) =>
  flat(
    frames(count).map(
      (
        (fir) => (x) =>
          fir(x)
      )(st.create()),
    ),
  )

async function collect(outputs: AsyncIterable<Float64Array>) {
  const all: Float64Array[] = []
  for await (const y of outputs) all.push(y)
  return all
}

export const calls = {
  /** With `untilShared`, it goes on until a worker has done a frame. */
  async call(starts: boolean, untilShared = starts) {
    const fir = mt.create()
    if (starts) await fir.start()
    const outputs: Float64Array[] = []
    const inputs = frames(5000)
    let count = 0
    while (count < 200 || (untilShared && !fir.stats.framesByLane[1] && count < inputs.length)) {
      outputs.push(fir(inputs[count++]))
      // The frames in flight are the workers' meanwhile.
      if (count > 200) await new Promise((resolve) => setTimeout(resolve, 5))
    }
    const lanes = fir.stats.framesByLane
    outputs.push(...fir.flush())
    fir.close()
    // It refuses a view of shared memory.
    new TextDecoder().decode(outputs.at(-1))
    const expected = [...new Array(64 * fir.latency).fill(0), ...plain(count)]
    return { actual: flat(outputs), expected, lanes, info: fir.info }
  },

  async streams() {
    const fir = mt.create()
    await fir.start()
    const source = new ReadableStream({
      start: (controller) => (frames(300).forEach((x) => controller.enqueue(x)), controller.close()),
    })
    const actual = [
      flat(await collect(fir.map(frames(300)))),
      flat(await collect(source.pipeThrough(fir.stream()))),
      [...(await fir.process(Float64Array.from(flat(frames(300)))))],
    ]
    const lanes = fir.stats.framesByLane
    fir.close()
    return { actual, expected: plain(300), lanes }
  },

  /** A hidden tab holds timers back. Here none fires, and the clock runs fast, so that time slices end. */
  async withoutTimers() {
    const fir = mt.create()
    await fir.start()
    const gaveUp = new Promise((resolve) => setTimeout(resolve, 10_000, []))
    let time = performance.now()
    performance.now = () => (time += 0.5)
    globalThis.setTimeout = () => 0
    const output = await Promise.race([gaveUp, fir.process(Float64Array.from(flat(frames(100))))])
    return { actual: [...output], expected: plain(100) }
  },

  analyze: () => analyzer(),
}
