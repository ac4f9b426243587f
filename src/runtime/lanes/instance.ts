import type { Kernel, Program } from '../program.ts'
import { keysOf, residenceOf, type Residence } from '../state/hooks.ts'
import type { ArrayKeys } from '../state/keys.ts'
import type { AllocatorFor } from '../values/allocate.ts'
import { clone, isTyped } from '../values/values.ts'

/** By argument position, the values that stay the same for a whole stream. */
export type Constants = [position: number, value: unknown][]

/** An instance of the kernel that gets copies of its arguments, and its own copy of the constants. */
export class KernelInstance {
  readonly constants: Constants
  readonly residence: Residence | undefined
  readonly #keys: ArrayKeys | undefined
  readonly #hasFreshOutput: boolean
  readonly #allocatorFor: AllocatorFor

  constructor(
    program: Program,
    readonly kernel: Kernel,
    constants: Constants,
  ) {
    this.constants = clone(constants)
    this.residence = residenceOf(kernel)
    this.#keys = keysOf(kernel)
    this.#hasFreshOutput = program.text.freshOutput
    this.#allocatorFor = program.createAllocator()
    if (this.residence && !constants.length) this.residence.isPrivate = true
  }

  /** The copies last for one call. */
  readonly copy = (args: unknown[]): unknown[] =>
    args.map((value, i) => clone(value, this.#allocatorFor(isTyped(value) ? i : -1)))

  /** Takes over `args`. `kernel` may be another entry to the same instance. */
  call(args: unknown[], kernel = this.kernel): unknown {
    const { constants } = this
    for (let i = 0; i < constants.length; i++)
      if (constants[i][0] < args.length) args[constants[i][0]] = constants[i][1]
    if (!this.#keys) return kernel(...args)
    try {
      return kernel(...args)
    } finally {
      this.#keys.rethrow()
    }
  }

  /** Whether the last call's result stays as it is when the kernel runs again. */
  isNew(output: unknown): boolean {
    return !!this.residence?.isResultNew || (this.#hasFreshOutput && isTyped(output))
  }
}
