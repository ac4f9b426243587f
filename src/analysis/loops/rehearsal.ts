import type { Examples } from '../../runtime/analyzer/examples.ts'
import type { ProgramText } from '../../runtime/program.ts'
import { clone } from '../../runtime/values/values.ts'
import type { Module } from '../../compile/ast.ts'
import { dataOf, factoryOf } from '../../compile/kernel-ast.ts'
import { Edits, type Insertion } from '../../compile/edits.ts'
import { Subject } from '../subject.ts'

/** Enough for a kernel that gathers several frames before it works. */
const MOST_FRAMES = 16

/** Under this symbol an edited kernel finds the object that watches it. */
const WATCHER = 'unfold watcher'
export const WATCH = 'unfold$watch'

export interface Rehearsed {
  outputs: unknown[]
  /** What the instance was made with. */
  data: object
}

interface Hooks {
  watcher?: object
  /** Once the module has loaded. */
  onLoaded?(data: object): void
  /** Ends this run, and so sets the length of the later ones. */
  isEnough?(): boolean
}

/** Runs edited forms of a kernel on its examples. */
export class Rehearsal {
  frames = MOST_FRAMES

  constructor(
    readonly module: Module,
    private readonly text: ProgramText,
    private readonly examples: Examples,
    private readonly beat: () => void,
  ) {}

  async run(insertions: Insertion[], { watcher, onLoaded, isEnough }: Hooks): Promise<Rehearsed> {
    const edits = new Edits(this.module.code)
    const factory = factoryOf(this.module)
    const data = Object.assign([...this.text.data], { [Symbol.for(WATCHER)]: watcher })
    edits.open(factory, `const ${WATCH} = ${dataOf(this.module)}[globalThis.Symbol.for("${WATCHER}")];`)
    edits.insert(this.module.program, insertions)
    const source = edits.apply().toString().slice(1, -1)
    const kernel = await new Subject({ ...this.text, source, data }, this.beat).create()
    onLoaded?.(data)
    const outputs: unknown[] = []
    while (outputs.length < this.frames) {
      this.beat()
      outputs.push(clone(kernel(...this.examples.at(outputs.length))))
      if (outputs.length > 1 && isEnough?.()) this.frames = outputs.length
    }
    return { outputs, data }
  }
}
