import { hooks, keysOf } from '../runtime/state/hooks.ts'
import { messageOf, UnfoldError } from '../runtime/errors.ts'
import {
  mapStack,
  Program,
  SOURCE_URL,
  type Factory,
  type Kernel,
  type ProgramText,
} from '../runtime/program.ts'

function evaluate<T>(source: string): T {
  return (globalThis as { eval(text: string): T })['eval'](`(${source})${SOURCE_URL}`)
}

/** A program whose kernel logs nothing: analysis calls it thousands of times. Its lines keep their numbers. */
export function quietProgram(text: ProgramText): Program {
  const quiet = 'Object.fromEntries(Object.keys(console).map((name) => [name, () => {}]))'
  const source = `((console) => ${text.source})(${quiet})`
  return new Program({ ...text, source }, evaluate<Factory>(source), hooks)
}

/** What a kernel threw, with the first place in its own files. */
export function describeThrown(text: ProgramText, thrown: unknown): string {
  const stack = (mapStack(text, thrown) as Partial<Error> | undefined)?.stack ?? ''
  const places = text.files.flatMap((file) => {
    const at = stack.indexOf(`${file}:`)
    return at < 0 ? [] : [{ at, place: file + /^:\d+/.exec(stack.slice(at + file.length))?.[0] }]
  })
  const first = places.sort((a, b) => a.at - b.at)[0]
  const message = messageOf(thrown)
  const hint = message === 'sampleRate is not defined' ? '. Only ?unfold=audio has that global' : ''
  return `${message}${first ? ` (${first.place})` : ''}${hint}`
}

/** Called as the kernel is entered and left, so that a call that never returns can be told from a long analysis. */
export type Beat = (hasReturned?: boolean) => void

/** The kernel under analysis. */
export class Subject {
  readonly #program: Program

  constructor(
    readonly text: ProgramText,
    readonly beat: Beat,
  ) {
    this.#program = quietProgram(text)
  }

  /** A fresh instance. `onLoaded` gets it before any promise that its module has left behind goes on. */
  async create(onLoaded?: (kernel: Kernel) => void): Promise<Kernel> {
    let kernel: Kernel
    try {
      this.beat()
      const made = this.#program.instantiate(this.#program.factory)
      kernel = this.text.isAsync ? await made : (made as Kernel)
    } catch (thrown) {
      throw new UnfoldError(
        'KERNEL_FAILED',
        `its module threw while loading: ${describeThrown(this.text, thrown)}`,
      )
    } finally {
      this.beat(true)
    }
    if (typeof kernel !== 'function' || /^class\b/.test(Function.prototype.toString.call(kernel))) {
      const what = typeof kernel === 'function' ? 'a class' : `of type ${typeof kernel}`
      const remedy = 'For an object, make one at the top level and export (x) => object.process(x).'
      throw new UnfoldError(
        'BAD_KERNEL',
        `the export is ${what}. A kernel is a function that takes a frame. ${remedy}`,
      )
    }
    onLoaded?.(kernel)
    return kernel
  }

  call(kernel: Kernel, args: unknown[]): unknown {
    this.beat()
    try {
      return kernel(...args)
    } finally {
      this.beat(true)
      keysOf(kernel)?.rethrow()
    }
  }
}
