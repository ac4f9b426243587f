import { HOOKS, type Insertion } from '../../compile/edits.ts'
import { dataOf, factoryOf } from '../../compile/kernel-ast.ts'
import type { Source } from '../../compile/native/source.ts'
import { span, type Module } from '../../compile/ast.ts'
import { expose, type Needs } from '../../compile/state/expose.ts'
import type { Examples } from '../../runtime/analyzer/examples.ts'
import type { Instance } from '../../runtime/native/index.ts'
import type { Kernel, ProgramText } from '../../runtime/program.ts'
import { hooks } from '../../runtime/state/hooks.ts'
import { clone } from '../../runtime/values/values.ts'
import { Subject, type Beat } from '../subject.ts'

/** Enough for a kernel that gathers several frames before it works. */
const MOST_FRAMES = 16

/** Under this symbol an edited kernel finds the object that watches it. */
const WATCHER = 'unfold watcher'
export const WATCH = `${HOOKS}watch`

/** The statement and the data with which an edited kernel finds its watcher. */
export function watching(
  module: Module,
  text: ProgramText,
  watcher: object | undefined,
): { statement: Insertion; data: string[] } {
  return {
    statement: {
      block: span(factoryOf(module).body),
      statement: `const ${WATCH} = ${dataOf(module)}[globalThis.Symbol.for("${WATCHER}")];`,
    },
    data: Object.assign([...text.data], { [Symbol.for(WATCHER)]: watcher }),
  }
}

interface Options {
  /** All the state is shown, as the compiler needs to read it. */
  showsAll?: boolean
  watcher?: object
  onLoaded?(kernel: Kernel, compiled?: Instance): void
  /** Before each call. Returning true ends this run, and sets the length of the later ones. */
  onFrame?(frame: number): boolean | void
}

/** Runs edited forms of a kernel on its examples. */
export class Runs {
  frames = MOST_FRAMES
  /** The statements that compiling has come to so far. */
  spent = 0
  /** What the first run returned. */
  expected: unknown[] | undefined
  readonly #calls: unknown[][] = []

  constructor(
    readonly source: Source,
    readonly text: ProgramText,
    private readonly examples: Pick<Examples, 'at'>,
    private readonly beat: Beat,
  ) {}

  /** A copy of a frame's arguments. They are the same for each run. */
  argumentsAt(frame: number): unknown[] {
    return clone((this.#calls[frame] ??= clone(this.examples.at(frame))))
  }

  async load(
    { insertions, ...needs }: Needs,
    { showsAll = false, watcher, onLoaded }: Options,
  ): Promise<Kernel> {
    const { module, sites } = this.source
    const { statement, data } = watching(module, this.text, watcher)
    const source = expose(module, sites, { ...needs, insertions: [statement, ...insertions] }, showsAll)
      .toString()
      .slice(1, -1)
    let compiled: Instance | undefined
    hooks.onCompiled = (instance) => (compiled = instance as Instance)
    const kernel = await new Subject({ ...this.text, source, data }, this.beat)
      .create()
      .finally(() => (hooks.onCompiled = undefined))
    onLoaded?.(kernel, compiled)
    return kernel
  }

  /** Returns the outputs. The first run ends before a call that throws. */
  async run(needs: Needs, options: Options): Promise<unknown[]> {
    const kernel = await this.load(needs, options)
    const outputs: unknown[] = []
    try {
      while (outputs.length < this.frames && !options.onFrame?.(outputs.length)) {
        this.beat()
        outputs.push(clone(kernel(...this.argumentsAt(outputs.length))))
      }
    } catch (thrown) {
      if (this.expected) outputs.push(thrown)
    }
    // What follows is the compiler's time, and no sign of an endless loop.
    this.beat(true)
    if (!this.expected) this.frames = outputs.length
    this.expected ??= outputs
    return outputs
  }
}
