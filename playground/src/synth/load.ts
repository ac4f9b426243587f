import { createAudioNode as createPlain } from '../kernels/synth.ts?unfold=audio&workers=false&native=false'
import { createAudioNode as createCompiled } from '../kernels/synth.ts?unfold=audio&workers=false'
import { setText } from '../page/dom.ts'

const SECONDS = 4
const RATE = 48_000
const CHORD = [48, 52, 55, 59, 60, 64, 67, 71]

/** A page cannot time its live audio thread, but an offline context runs the same worklet as fast as it can. */
async function loadOf(createNode: typeof createCompiled): Promise<number> {
  const context = new OfflineAudioContext(1, 2 * SECONDS * RATE, RATE)
  const node = await createNode(context, { channels: 1, args: [CHORD] })
  node.connect(context.destination)
  let warm = 0
  void context.suspend(SECONDS).then(() => {
    warm = performance.now()
    return context.resume()
  })
  await context.startRendering()
  node.close()
  return (performance.now() - warm) / (1000 * SECONDS)
}

export async function showLoads(): Promise<void> {
  for (const [id, createNode] of [
    ['load-plain', createPlain],
    ['load-compiled', createCompiled],
  ] as const) {
    setText(id, 'measuring…')
    setText(id, `${(100 * (await loadOf(createNode))).toFixed(1)}%`)
  }
}
