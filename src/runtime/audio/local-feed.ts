import { messageOf, UnfoldError } from '../errors.ts'
import { KernelInstance, type Constants } from '../lanes/instance.ts'
import type { Resident } from '../native/resident.ts'
import { mapStack, type Kernel, type Program } from '../program.ts'
import { DirectCall } from './direct-call.ts'
import { copyChannels, type Feed } from './feed.ts'
import type { Frame } from './frame.ts'

/** Runs the kernel on the audio thread. Where all of it is compiled, that allocates nothing. */
export class LocalFeed implements Feed {
  readonly #instance: KernelInstance
  /** As the user wrote it. */
  readonly #plain: Kernel
  readonly #resident: Resident | undefined
  #direct: DirectCall | undefined
  /** The arguments that the direct call was made for. */
  #args: unknown[] | undefined
  #frames = 0

  constructor(
    private readonly program: Program,
    kernel: Kernel,
    constants: Constants,
    readonly delay: number,
  ) {
    this.#instance = new KernelInstance(program, kernel, constants)
    const { residence } = this.#instance
    this.#plain = (residence?.kernel as Kernel | undefined) ?? kernel
    this.#resident = residence?.state as Resident | undefined
  }

  /** Does now what the first frame would have to. Returns whether its calls can be direct. */
  prepare(frame: Frame): boolean {
    this.#bind(frame)
    if (this.#direct) this.#resident!.settle(this.#plain)
    return !!this.#direct
  }

  /** Runs none of the kernel's JavaScript, so it changes nothing outside this instance. Returns whether it ran to its end. */
  callDirectly(frame: Frame, output: Float32Array[]): boolean {
    const direct = this.#direct
    if (!direct) return false
    direct.output = output
    return this.#resident!.ledger.isDue() && this.#resident!.call(this.#plain, frame.args, direct)
  }

  exchange(frame: Frame, output: Float32Array[]): void {
    if (frame.args !== this.#args) this.#bind(frame)
    this.#frames++
    if (!this.#direct) return this.#call(this.#instance.kernel, frame, output)
    if (this.callDirectly(frame, output)) return
    this.#resident!.evict()
    this.#call(this.#plain, frame, output)
  }

  close(): void {
    this.#resident?.vacate()
  }

  #bind(frame: Frame): void {
    this.#args = frame.args
    // The kernel may know a constant by its identity, which a direct call does not keep.
    this.#direct =
      this.#resident && !this.#instance.constants.length ? DirectCall.of(this.#resident, frame) : undefined
  }

  #call(kernel: Kernel, frame: Frame, output: Float32Array[]): void {
    const { text } = this.program
    const args = this.#instance.copy(frame.complete())
    let result: unknown
    try {
      result = this.#instance.call(args, kernel)
    } catch (thrown) {
      const number = this.#frames - 1
      const message = `${text.name}, frame ${number}: the kernel threw: ${messageOf(thrown)}`
      throw new UnfoldError('KERNEL_FAILED', message, { frame: number, cause: mapStack(text, thrown) })
    }
    copyChannels(result, output, text.name)
  }
}
