// What a node must know of its context.
import { UnfoldError } from '../errors.ts'

/** `close()` makes calls fail some time before `state` tells. */
const CLOSING_MS = 500

export function checkContext(context: BaseAudioContext): void {
  if (typeof context !== 'object')
    throw new UnfoldError(
      'BAD_ARGUMENT',
      'createAudioNode() needs an audio context. Pass a new AudioContext().',
    )
  // By its tag, as a context of another frame is no instance of this one's class.
  if (!Object.prototype.toString.call(context).endsWith('AudioContext]')) {
    throw new UnfoldError(
      'BAD_ARGUMENT',
      "createAudioNode() needs the browser's own audio context, not a library's wrapper. With Tone.js, make a new AudioContext() and pass it first to Tone.setContext(), then here.",
    )
  }
  if (!context.audioWorklet)
    throw new UnfoldError('BAD_ARGUMENT', 'createAudioNode() needs an https or localhost page.')
}

/** Watches a context for the life of a node. */
export class Closing {
  readonly #closed: Promise<never>
  #listener!: () => void

  constructor(
    private readonly context: BaseAudioContext,
    name: string,
    onClose: () => void,
  ) {
    this.#closed = new Promise((_, reject) => {
      this.#listener = (): void => {
        if (context.state !== 'closed') return
        reject(
          new UnfoldError('BAD_ARGUMENT', `${name}: the audio context was closed before its node was ready.`),
        )
        onClose()
      }
    })
    // Once the node is made, closing is no error.
    this.#closed.catch(() => {})
    context.addEventListener('statechange', this.#listener)
  }

  /** Does one step of making the node. If the context closes, that is the error, whatever else it caused. */
  async step<T>(work: () => T | Promise<T>): Promise<T> {
    this.#listener()
    try {
      return await Promise.race([this.#closed, this.context.state === 'closed' ? this.#closed : work()])
    } catch (error) {
      await Promise.race([this.#closed, new Promise((resolve) => setTimeout(resolve, CLOSING_MS))])
      throw error
    }
  }

  end(): void {
    this.context.removeEventListener('statechange', this.#listener)
  }
}
