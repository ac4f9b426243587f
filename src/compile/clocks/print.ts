// A slice as source text, on one line, so that it can go into the kernel without moving a line of that.
import type * as ES from 'estree'
import { childrenOf, isFunction, span, type FunctionNode, type Module } from '../ast.ts'
import { isLoopNode } from '../kernel-ast.ts'
import { HOOKS, type Around } from '../edits.ts'
import type { Slice } from './slice.ts'

const COMMENTS_AND_BREAKS = /\/\/.*|\/\*[^]*?\*\/|\s+/g

const TRIPS = `${HOOKS}trips`
/** A slice may lack what ends one of its loops. It then throws, which only fails a seam. */
const COUNTING = `if (++${TRIPS} > ${2 ** 25}) throw null;`

/** A constructor must leave a whole object, and a generator does not run when it is called. */
export function canSlice(module: Module, fn: FunctionNode): boolean {
  return !fn.async && !fn.generator && Reflect.get(module.parentOf(fn)!, 'kind') !== 'constructor'
}

export class Printer {
  /** The checks of keys, by the text that they are around. A slice needs them as the kernel does. */
  readonly #checks = new Map<string, Around[]>()

  constructor(
    private readonly module: Module,
    private readonly slice: Slice,
    checks: Around[],
  ) {
    for (const each of checks)
      this.#checks.set(`${each.around}`, [...(this.#checks.get(`${each.around}`) ?? []), each])
  }

  /** All of a node. */
  whole(node: ES.Node): string {
    return this.#around(node, (each) => this.whole(each))
  }

  bodyOf({ body }: FunctionNode): string {
    const text = this.#print(body)
    return body.type === 'BlockStatement' && text.includes(TRIPS) ? `{ let ${TRIPS} = 0; ${text} }` : text
  }

  #print(node: ES.Node): string {
    const { values, made, kept } = this.slice
    const isStatement = /(Statement|Declaration|Case|Clause)$/.test(node.type)
    if (isStatement && !kept.has(node)) return node.type === 'BlockStatement' ? '{}' : this.#nothing(node)
    if (isFunction(node)) {
      const slices = canSlice(this.module, node)
      return this.#around(node, (each) =>
        slices && each === node.body ? this.bodyOf(node) : this.whole(each),
      )
    }
    if (isLoopNode(node))
      return this.#around(node, (each) =>
        each === node.body ? `{ ${COUNTING} ${this.#print(each)} }` : this.#print(each),
      )
    if (node.type === 'ClassBody') return this.whole(node)
    if (isStatement || values.has(node) || made.has(node))
      return this.#around(node, (each) => this.#print(each))
    const effects = `(${[...this.#effectsOf(node), 0].join(', ')})`
    return node.type === 'VariableDeclarator' ? `${HOOKS}unused${span(node)[0]} = ${effects}` : effects
  }

  /** The declaration in the head of a loop has no semicolon of its own. */
  #nothing(node: ES.Node): string {
    return Reflect.get(this.module.parentOf(node)!, 'init') === node ? '' : ';'
  }

  #effectsOf(node: ES.Node): string[] {
    const { values, made, kept } = this.slice
    return childrenOf(node)
      .filter((each) => kept.has(each))
      .flatMap((each) => (values.has(each) || made.has(each) ? this.#print(each) : this.#effectsOf(each)))
  }

  /** The node's own text, with each child as `printChild` has it. */
  #around(node: ES.Node, printChild: (child: ES.Node) => string): string {
    const { code } = this.module
    const [start, end] = span(node)
    let at = start
    const children = childrenOf(node).sort((a, b) => span(a)[0] - span(b)[0] || span(b)[1] - span(a)[1])
    if (/^(Literal|TemplateElement)$/.test(node.type)) return code.slice(at, end).replaceAll('\n', '\\n')
    const gap = (to: number): string => code.slice(at, to).replace(COMMENTS_AND_BREAKS, ' ')
    let text = ''
    for (const each of children) {
      // In `{ a }`, the key and the value are one text.
      if (span(each)[0] < at) continue
      const checks = (node.type === 'MemberExpression' && this.#checks.get(`${span(each)}`)) || []
      text +=
        gap(span(each)[0]) +
        checks.reduce((inner, { before, after }) => before + inner + after, printChild(each))
      at = span(each)[1]
    }
    return text + gap(end)
  }
}
