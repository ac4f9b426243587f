export const sample = (c: number, n: number) => Math.fround(Math.sin(c + 0.001 * n * n))
export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms))

export function play(context: BaseAudioContext, channels: number, length: number) {
  const buffer = context.createBuffer(channels, length, context.sampleRate)
  for (let c = 0; c < channels; c++)
    buffer.copyToChannel(
      new Float32Array(length).map((_, n) => sample(c, n)),
      c,
    )
  const source = new AudioBufferSourceNode(context, { buffer })
  source.start()
  return source
}

/** Plays through a node, and gathers what goes in and comes out. `more` waits for so many further samples. */
export async function record(context: AudioContext, node: AudioNode) {
  await context.audioWorklet.addModule(`${import.meta.env.BASE_URL}recorder.js`)
  const source = play(context, 1, 30 * 48000)
  const recorder = new AudioWorkletNode(context, 'recorder', { numberOfInputs: 2 })
  const [input, output]: number[][] = [[], []]
  recorder.port.onmessage = ({ data }) => (input.push(...data[0]), output.push(...data[1]))
  source.connect(recorder, 0, 0)
  source.connect(node).connect(recorder, 0, 1).connect(context.destination)
  const more = async (samples: number) => {
    for (const end = input.length + samples; input.length < end;) await sleep(10)
  }
  return { input, output, more }
}
