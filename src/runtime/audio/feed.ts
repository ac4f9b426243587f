import { UnfoldError } from '../errors.ts'
import { isTyped } from '../values/values.ts'
import type { Frame } from './frame.ts'

/** The audio thread's side of a stream. */
export interface Feed {
  /** The samples by which each output is to be played after the frame for which it is given. */
  readonly delay: number
  /** Takes a frame, and fills `output` with the one that is due. */
  exchange(frame: Frame, output: Float32Array[]): void
  /** Looks at what the lanes have finished, so that a repair can begin before its frames are due. */
  collect?(): void
  close?(): void
}

/** One channel from the kernel goes to every channel of the node. */
export function copyChannels(output: unknown, channels: Float32Array[], name: string): void {
  const { length } = channels[0]
  const fits =
    Array.isArray(output) &&
    (output.length === channels.length || output.length === 1) &&
    output.every((channel) => isTyped(channel) && channel.length === length)
  if (!fits) {
    const wanted = `${length} samples for each of the node's channels (${channels.length}), or for one`
    throw new UnfoldError(
      'BAD_KERNEL',
      `${name} must take and return an array of Float32Arrays, with ${wanted}.`,
    )
  }
  channels.forEach((channel, i) => channel.set(output[i % output.length]))
}
