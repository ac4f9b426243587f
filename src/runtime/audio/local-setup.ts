// Makes a kernel ready to run in the worklet: loaded, and where it is compiled, warm.
import type { Kernel, Program } from '../program.ts'
import { Frame } from './frame.ts'
import { LocalFeed } from './local-feed.ts'
import type { ProcessorOptions } from './messages.ts'
import type { Setup } from './processor.ts'

/** An engine optimises code only once it has run for a while. So an instance that nobody hears goes first. */
const WARM_FRAMES = 4000
const WARM_MS = 150

/** It is the same for all the nodes of a kernel. */
class WarmUp {
  #frames = 0
  #ms = 0
  #instance: Promise<{ feed: LocalFeed; frame: Frame; output: Float32Array[] }> | undefined

  get isOver(): boolean {
    return this.#frames >= WARM_FRAMES || this.#ms >= WARM_MS
  }

  /** Takes about a millisecond, as other nodes may be playing. */
  async step(program: Program, options: ProcessorOptions): Promise<void> {
    const { feed, frame, output } = await (this.#instance ??= begin(program, options))
    const began = Date.now()
    while (!this.isOver && Date.now() === began)
      this.#frames = feed.callDirectly(frame, output) ? this.#frames + 1 : WARM_FRAMES
    this.#ms += Date.now() - began
    if (this.isOver) feed.close()
  }
}

async function begin(
  program: Program,
  { channels, frameSize, descriptors, args, constants }: ProcessorOptions,
): Promise<{ feed: LocalFeed; frame: Frame; output: Float32Array[] }> {
  const frame = new Frame(channels, frameSize, descriptors)
  frame.setRest(args)
  for (const channel of frame.channels) channel.forEach((_, n) => (channel[n] = Math.sin(n * n) / 4))
  const feed = new LocalFeed(program, await program.instantiate(program.factory), constants, 0)
  feed.prepare(frame)
  return { feed, frame, output: frame.channels.map((channel) => channel.slice()) }
}

const warmUp = new WarmUp()

export async function setUpLocally({ program, options, frame, pause }: Setup): Promise<LocalFeed> {
  const { isLive, isCompiledWhole, constants, latency } = options
  // Compiled code is shared as it is. JavaScript is fastest as a copy of its own.
  const kernel: Kernel = await (isCompiledWhole ? program.instantiate(program.factory) : program.create())
  const feed = new LocalFeed(program, kernel, constants, latency)
  // A kernel that reaches out of its module as it loads has no direct calls, and must not be loaded twice.
  const isDirect = feed.prepare(frame)
  while (isLive && isDirect && !warmUp.isOver) {
    await warmUp.step(program, options)
    await pause()
  }
  return feed
}
