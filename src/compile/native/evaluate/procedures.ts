// Functions that are compiled once and called: those that call themselves, and those that would make the code too large.
import { OPERANDS, PASSED } from '../../../runtime/native/contract.ts'
import type { FunctionNode } from '../../ast.ts'
import { isEmpty, NOTHING, type Type } from '../heap/groups.ts'
import { EVERYTHING, number, type Region } from '../ir/nodes.ts'
import type { Builder } from './builder.ts'
import { fieldAt, load, store, type Lvalue } from './memory.ts'
import { Site } from './site.ts'
import type { Value } from './values.ts'

/** What it is known to be given and to return. The first two inputs are the function itself and `this`. */
export interface Procedure {
  fn: FunctionNode
  inputs: { type: Type }[]
  result: { type: Type }
  site: Site
}

const REGIONS: Region[] = []
const slotAt = (index: number): Lvalue =>
  fieldAt(number(PASSED), 8 * index, (REGIONS[index] ??= { name: 'passed', isMixed: true }))

function pass(b: Builder, index: number, slot: { type: Type }, value: Value): void {
  b.heap.widen(slot, b.flow.publish(value))
  store(b, slotAt(index), slot.type, value)
}

export class Procedures {
  readonly #all = new Map<FunctionNode, Procedure>()
  /** Those that this pass calls. The index of each one's function is one more than its place here. */
  called: Procedure[] = []

  call(b: Builder, fn: FunctionNode, values: Value[]): Value {
    if (PASSED + 8 * values.length > OPERANDS) b.handBack('SYNTAX')
    if (!this.#all.has(fn))
      this.#all.set(fn, {
        fn,
        inputs: values.map(() => ({ type: NOTHING })),
        result: { type: NOTHING },
        site: new Site(),
      })
    const procedure = this.#all.get(fn)!
    if (!this.called.includes(procedure)) this.called.push(procedure)
    values.forEach((value, i) => pass(b, i, procedure.inputs[i], value))
    b.emit({
      kind: 'store',
      value: { op: 'call', args: [], value: 1 + this.called.indexOf(procedure), region: EVERYTHING },
    })
    b.retain(undefined)
    return load(b, slotAt(0), procedure.result.type)
  }

  /** Evaluates one, with `work` for its body. */
  define(b: Builder, { inputs, result }: Procedure, work: (values: Value[]) => Value): void {
    const values = inputs.map(({ type }, i) =>
      isEmpty(type) ? b.handBack('TYPES', false) : load(b, slotAt(i), type),
    )
    pass(b, 0, result, work(values))
  }
}
