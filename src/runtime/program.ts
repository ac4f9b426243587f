import { allocatePooled, allocateStocked, refilling, type AllocatorFor } from './values/allocate.ts'
import { UnfoldError } from './errors.ts'
import { evaluate, isNode } from './platform.ts'
import type { Proof } from './state/groups.ts'
import type { Hooks } from './state/hooks.ts'
import type { Allocate } from './values/values.ts'

export type Kernel = (...args: unknown[]) => unknown
/** Evaluates the kernel's whole module graph anew. */
export type Factory = (data: string[], hooks?: Hooks) => Kernel | Promise<Kernel>

/** A bundled kernel, in the form that can be posted to another thread. */
export interface ProgramText {
  name: string
  /** The factory's text. */
  source: string
  /** Long strings, kept out of the factory so that a bundle holds them once. */
  data: string[]
  /** The kernel uses top-level `await`. */
  isAsync: boolean
  /** The kernel neither keeps an argument's buffer nor looks at it, so its arguments can share one. */
  pooled: boolean
  /** A result that is a typed array is provably a new one, which the kernel does not keep. */
  freshOutput: boolean
  /** The parameters that provably keep no reference to a typed array after the call. */
  borrowed: number[]
  /** Present if the factory shows its state. */
  visible?: {
    /** The built-ins that it names. */
    globals: string[]
    /** Without it, the state counts as hidden. */
    proof?: Proof
  }
  /** It has compiled code. */
  isCompiled?: boolean
  files: string[]
  /** Groups of four: from this line (as a step) and column of `source` on, this file and line (as a step). */
  lines: number[]
  /** Never evaluate text in a browser: the page has a strict Content Security Policy. */
  noEval?: boolean
}

export const SOURCE_URL = '\n//# sourceURL=unfold-kernel'

/** A thread's whole script. The kernel comes first, so that its lines keep their numbers. */
export const withKernel = (source: string, script: string): string =>
  `const unfoldFactory=${source};\n${script}${SOURCE_URL}`

/** Instances of an async kernel that are kept ready for calls that cannot await one. */
const SPARES = 4
let copies = 0

export class Program {
  #spares: Kernel[] = []
  #pending = 0
  /** Evaluation was refused. Instances are still right, but all except the first can be slower. */
  evalRefused = false
  /** A copy of the factory whose last instance is done with. Its code is still compiled. */
  warm: Factory | undefined

  constructor(
    readonly text: ProgramText,
    /** The same code as `text.source`, as the host bundled it. */
    readonly factory: Factory,
    private readonly hooks?: Hooks,
    private readonly canRunNative?: (name: string) => boolean,
  ) {}

  /** Whether compiled code is in use here. It warns if there is some that cannot be. */
  isNative(): boolean {
    return !!this.canRunNative?.(this.text.name)
  }

  /** For the arguments of one call at a time. */
  createAllocator(): AllocatorFor {
    const { pooled, borrowed } = this.text
    const lasting = pooled ? allocatePooled : allocateStocked
    const refilled: Allocate[] = []
    for (const position of borrowed) refilled[position] = refilling()
    return (position) => (position >= 0 && refilled[position]) || lasting
  }

  /** A fresh instance. Awaiting it is only needed for an async kernel. */
  create(): Kernel | Promise<Kernel> {
    return this.instantiate(this.copyOfFactory())
  }

  instantiate(factory: Factory): Kernel | Promise<Kernel> {
    this.isNative()
    return factory(this.text.data, this.hooks)
  }

  get canCreateNow(): boolean {
    return !this.text.isAsync || this.#spares.length > 0
  }

  createNow(): Kernel {
    if (!this.text.isAsync) return this.create() as Kernel
    const kernel = this.#spares.pop()
    // If this fails, the next call finds no spare and says so.
    this.prepare().catch(() => {})
    if (kernel) return kernel
    throw new UnfoldError(
      'LIMIT',
      `${this.text.name} uses top-level await, so only ${SPARES} streams can begin without a pause. Await mt.start() between them.`,
    )
  }

  async prepare(): Promise<this> {
    while (this.text.isAsync && this.#spares.length + this.#pending < SPARES) {
      this.#pending++
      try {
        this.#spares.push(await this.create())
      } finally {
        this.#pending--
      }
    }
    return this
  }

  /**
   * V8 folds a closure's constants into its code only while the function has one closure. A second call
   * of one factory would halve the speed of both instances, so each gets a copy compiled for it alone.
   */
  copyOfFactory(): Factory {
    if ((!this.text.noEval || isNode()) && !this.evalRefused) {
      // The number keeps the engine's cache from returning an earlier copy.
      const copy = evaluate<Factory>(`(${this.text.source})//${copies++}${Math.random()}${SOURCE_URL}`)
      if (copy) return copy
      this.evalRefused = true
    }
    return this.factory
  }
}

/** The original `file:line` of a position in the factory's text. Lines count from 1, columns from 0. */
export function locate({ files, lines }: ProgramText, line: number, column: number): string | undefined {
  let found: string | undefined
  for (let i = 0, from = 0, to = 0; i < lines.length; i += 4) {
    from += lines[i]
    to += lines[i + 3]
    if (from > line || (from === line && lines[i + 1] > column)) break
    found = from === line ? `${files[lines[i + 2]]}:${to}` : undefined
  }
  return found
}

/** Rewrites the stack of what a kernel threw so that it names the kernel's own files. */
export function mapStack(text: ProgramText, thrown: unknown): unknown {
  if (thrown instanceof Error && thrown.stack) {
    const stack = thrown.stack.replace(
      /unfold-kernel:(\d+):(\d+)/g,
      (all, line: string, column: string) => locate(text, +line, +column - 1) ?? all,
    )
    Reflect.set(thrown, 'stack', stack)
  }
  return thrown
}
