// Decides which nests are compiled. The outermost is tried first, on the examples; if it does not pay, those inside it are.
import type * as ES from 'estree'
import { propertyName, span, type Module } from '../../compile/ast.ts'
import { CALLING_BACK } from '../../compile/kernel-ast.ts'
import { prelude, SHARED } from '../../compile/native/entry.ts'
import { Refusal } from '../../compile/native/form.ts'
import { compileNest, type CompiledNest } from '../../compile/native/index.ts'
import type { Nest } from '../../compile/native/lower/index.ts'
import { keepingTables } from '../../compile/native/tables.ts'
import type { Insertion } from '../../compile/edits.ts'
import { messageOf } from '../../runtime/errors.ts'
import type { Bailout, Ledger } from '../../runtime/native/contract.ts'
import type { Runtime } from '../../runtime/native/loops.ts'
import { difference } from '../../runtime/values/compare.ts'
import type { Counted } from './hot.ts'
import type { Rehearsal } from './rehearsal.ts'

/** By the estimate, which may be off by about this much. */
const LEAST_GAIN = 1.4

/** A callback that runs more often in a frame is taken to run for each sample. */
const MOST_CHANNELS = 32

const WHY: Record<Bailout, string> = {
  index: 'it reads or writes outside an array on the examples. Keep the index in range, or write x[i] ?? 0',
  number: 'an index or a counter is not a whole number of 32 bits on the examples',
  lanes: 'trips of its outer loop use the same part of an array that they write to',
  throw: 'it throws on the examples',
  type: 'the types of its arrays, or the methods that it calls, change from call to call, or it uses a Proxy',
  overlap: 'it writes to an array that overlaps another one that it uses',
}

/** The nest, or why it stays in JavaScript. */
export type Decision = CompiledNest | string

const reasonFor = (error: unknown): string =>
  error instanceof Refusal ? error.message : `the compiler failed on it, which is a bug: ${messageOf(error)}`

/** The array method whose callback a loop is in, if it is. */
function methodCalling(module: Module, loop: ES.Node): string | undefined {
  const call = module.parentOf(module.functionOf(loop))
  const isMethod = call?.type === 'CallExpression' && call.callee.type === 'MemberExpression'
  const name = isMethod ? propertyName(call.callee as ES.MemberExpression) : undefined
  return name === 'from' || Object.hasOwn(CALLING_BACK, name ?? '') ? name : undefined
}

export function insertionsOf({ module }: Rehearsal, nests: CompiledNest[]): Insertion[] {
  const all = nests.flatMap((each) => each.insertions)
  // Two nests may mark one method.
  return all.length
    ? [
        prelude(module),
        ...keepingTables(module),
        ...new Map(all.map((each) => [JSON.stringify(each), each])).values(),
      ]
    : []
}

export class Chooser {
  readonly decisions = new Map<Counted, Decision>()
  readonly #whyScalar = new Map<Counted, string>()

  /** `expected` is absent if the kernel's outputs differ from run to run. */
  constructor(
    private readonly rehearsal: Rehearsal,
    private readonly lowered: Map<Counted, Nest | Error>,
    private readonly expected: unknown[] | undefined,
  ) {}

  async run(): Promise<void> {
    for (let open = this.#open(); open.length; open = this.#open()) {
      const trying = new Map<Counted, CompiledNest>()
      for (const loop of open) {
        const decision = this.#compile(loop)
        if (typeof decision === 'string') this.decisions.set(loop, decision)
        else trying.set(loop, decision)
      }
      if (trying.size) await this.#try(trying)
    }
  }

  /** Those that JavaScript still enters, and that are not decided. */
  #open(): Counted[] {
    const isReached = (loop: Counted, seen: Counted[]): boolean =>
      [...loop.parents].some((parent) => {
        if (!parent) return true
        const staysScript = typeof this.decisions.get(parent) === 'string' || !this.lowered.has(parent)
        return staysScript && !seen.includes(parent) && isReached(parent, [...seen, parent])
      })
    return [...this.lowered.keys()].filter((loop) => !this.decisions.has(loop) && isReached(loop, [loop]))
  }

  #compile(loop: Counted): Decision {
    const nest = this.lowered.get(loop)!
    if (nest instanceof Error) return reasonFor(nest)
    try {
      return compileNest(this.rehearsal.module, loop.node, nest, this.#whyScalar.get(loop))
    } catch (error) {
      return reasonFor(error)
    }
  }

  async #try(trying: Map<Counted, CompiledNest>): Promise<void> {
    let sites: Runtime['sites'] = new Map()
    const onLoaded = (data: object): void => {
      ;({ sites } = Reflect.get(data, Symbol.for(SHARED)) as Runtime)
      // What ran while the module loaded says nothing about its calls.
      for (const site of sites.values()) site.reset()
    }
    const { outputs } = await this.rehearsal.run(insertionsOf(this.rehearsal, [...trying.values()]), {
      onLoaded,
    })
    const isWrong = this.expected && difference(this.expected, outputs)
    for (const [loop, nest] of trying) {
      const ledger = [...sites].find(([key]) => parseInt(key) === span(loop.node)[0])![1]
      if (isWrong) this.decisions.set(loop, 'its results differed on the examples, which is a bug')
      else if (ledger.bailout === 'lanes') this.#whyScalar.set(loop, WHY.lanes)
      else this.decisions.set(loop, this.#objection(loop, ledger, nest) ?? nest)
    }
  }

  #objection(
    loop: Counted,
    { entries, script, native, bailout }: Ledger,
    { reason }: CompiledNest,
  ): string | undefined {
    if (!entries) return 'its module did not load, which is a bug'
    if (script >= LEAST_GAIN * native) return
    if (bailout) return WHY[bailout]
    const { module, frames } = this.rehearsal
    const method = loop.entries > MOST_CHANNELS * frames && methodCalling(module, loop.node)
    if (method)
      return `it gains too little alone, and the loop around it is a call of \`${method}\`. Write that as a for loop`
    return `it would gain too little to pay for copying its arrays${reason ? `. It would be scalar, as ${reason}` : ''}`
  }
}
