import { messageOf, UnfoldError } from '../runtime/errors.ts'
import {
  mapStack,
  Program,
  SOURCE_URL,
  type Factory,
  type Kernel,
  type ProgramText,
} from '../runtime/program.ts'

const ALLOCATORS = ['Float64Array', 'Float32Array', 'Int32Array', 'Int16Array', 'Uint8Array', 'Array']

function evaluate<T>(source: string): T {
  return (globalThis as { eval(text: string): T })['eval'](`(${source})${SOURCE_URL}`)
}

/** A program whose kernel logs nothing: analysis calls it thousands of times. Its lines keep their numbers. */
export function quietProgram(text: ProgramText): Program {
  const source = `((console) => ${text.source})(new Proxy({}, { get: () => () => {} }))`
  return new Program({ ...text, source }, evaluate<Factory>(source))
}

/** What a kernel threw, with the first place in its own files. */
export function describeThrown(text: ProgramText, thrown: unknown): string {
  const stack = (mapStack(text, thrown) as Partial<Error> | undefined)?.stack ?? ''
  const places = text.files.flatMap((file) => {
    const at = stack.indexOf(`${file}:`)
    return at < 0 ? [] : [{ at, place: file + /^:\d+/.exec(stack.slice(at + file.length))?.[0] }]
  })
  const first = places.sort((a, b) => a.at - b.at)[0]
  return `${messageOf(thrown)}${first ? ` (${first.place})` : ''}`
}

/** The kernel under analysis. */
export class Subject {
  readonly #program: Program

  constructor(
    readonly text: ProgramText,
    /** Called before each call of the kernel, so that one that never returns can be told from a long analysis. */
    private readonly beat: () => void,
  ) {
    this.#program = quietProgram(text)
  }

  /** A fresh instance. A `fast` one is compiled for itself, which pays only over a long run. */
  async create(fast = false): Promise<Kernel> {
    return this.#checked(() => (fast ? this.#program.create() : this.#program.factory(this.text.data)))
  }

  /** An instance, and a way to read the factory's own variables. */
  async createOpen(names: string[]): Promise<{ kernel: Kernel; peek: () => unknown[] }> {
    let peek!: () => unknown[]
    const source = this.text.source.replace(/\nreturn ([^\n]*);\n\}$/, (_, kernel: string) => {
      return `\nreturn [${kernel}, () => [${names.join(', ')}]];\n}`
    })
    const kernel = await this.#checked(async () => {
      const pair = (await quietProgram({ ...this.text, source }).create()) as unknown as [
        Kernel,
        () => unknown[],
      ]
      peek = pair[1]
      return pair[0]
    })
    return { kernel, peek }
  }

  /** The longest array that loading the kernel and one call allocate: a delay line may be that long. */
  async longestArray(args: unknown[]): Promise<number> {
    let longest = 0
    const spies = ALLOCATORS.map((name) => {
      return new Proxy(Reflect.get(globalThis, name) as ArrayConstructor, {
        construct(target, list: unknown[]) {
          const array = Reflect.construct(target, list) as unknown[]
          longest = Math.max(longest, array.length)
          return array
        },
      })
    })
    try {
      const factory = evaluate<(...spies: unknown[]) => Factory>(
        `(${ALLOCATORS}) => ${this.#program.text.source}`,
      )
      ;(await factory(...spies)(this.text.data))(...args)
    } catch {
      // A kernel that can tell the spies from the real constructors gets the usual horizon.
    }
    return longest
  }

  async #checked(create: () => Kernel | Promise<Kernel>): Promise<Kernel> {
    let kernel: Kernel
    try {
      this.beat()
      kernel = await create()
    } catch (thrown) {
      throw new UnfoldError(
        'KERNEL_FAILED',
        `its module threw while loading: ${describeThrown(this.text, thrown)}`,
      )
    }
    if (typeof kernel !== 'function' || /^class\b/.test(Function.prototype.toString.call(kernel))) {
      const what = typeof kernel === 'function' ? 'a class' : `of type ${typeof kernel}`
      throw new UnfoldError('BAD_KERNEL', `the export is ${what}. A kernel is a function that takes a frame.`)
    }
    return (...args) => {
      this.beat()
      return kernel(...args)
    }
  }
}
