// Where a kernel's work is done. Work is counted, not timed, so that a build always finds the same.
import type * as ES from 'estree'
import { isFunction, propertyName, span, walk, type Module } from '../../compile/ast.ts'
import type { Insertion } from '../../compile/edits.ts'
import { factoryOf, isLoopNode, withLabels } from '../../compile/kernel-ast.ts'
import { ancestorsOf } from '../../compile/native/scopes.ts'
import { WATCH } from './runs.ts'

/** A loop, or the body of a function. Work is in nodes of the source that were run. */
export interface Counted {
  node: ES.Node
  entries: number
  /** Without, and with, the loops and functions that it runs. */
  ownWork: number
  work: number
  /** Those that were running when it was entered, innermost only. `undefined` stands for none. */
  parents: Set<Counted | undefined>
}

/** Code that runs as a whole: a trip, a function's body, or a side of an `if`. */
interface Block {
  node: ES.Node
  size: number
  /** The size, with more for what takes longer than its nodes show. */
  weight: number
  runs: number
}

/** In nodes. */
const SLOW_MATH = 60
const ALLOCATION = 200
const IS_SLOW = /^(a?(sin|cos|tan)h?|atan2|exp|expm1|log|log10|log1p|log2|pow|cbrt|hypot)$/

function extraWeight(node: ES.Node): number {
  if (node.type === 'NewExpression') return ALLOCATION
  if (node.type === 'BinaryExpression') return node.operator === '**' ? SLOW_MATH : 0
  const isMath =
    node.type === 'MemberExpression' && node.object.type === 'Identifier' && node.object.name === 'Math'
  return isMath && IS_SLOW.test(`${propertyName(node)}`) ? SLOW_MATH : 0
}

const isSide = (node: ES.Node, parent?: ES.Node): boolean =>
  (parent?.type === 'IfStatement' && parent.test !== node) ||
  (node.type === 'SwitchCase' && node.consequent.length > 0)

/** A `try` around its body would make a `var` and a function of one name clash. */
const canWrap = (module: Module, fn: ES.Function): boolean =>
  !fn.async &&
  !fn.generator &&
  module.scopes
    .acquire(fn, true)!
    .variables.every(({ defs }) => defs.length < 2 || defs.every(({ type }) => type !== 'FunctionName'))

export class Work {
  readonly all: Counted[] = []
  readonly insertions: Insertion[] = []
  total = 0
  readonly #blocks: Block[] = []
  readonly #byNode = new Map<ES.Node, Counted>()
  readonly #blocksByNode = new Map<ES.Node, Block>()
  readonly #running: [Counted, since: number][] = []

  constructor(private readonly module: Module) {
    const around = (node: ES.Node, before: string, after: string): unknown =>
      this.insertions.push({ around: span(node), before, after })
    const guard = (node: ES.Node, index: number, block = ''): unknown =>
      around(
        node,
        `{ const ${WATCH}${index} = ${WATCH}.enter(${index}); ${block} try { `,
        ` } finally { ${WATCH}.exit(${WATCH}${index}) } }`,
      )
    walk(factoryOf(module).body, (node, parent) => {
      if (isSide(node, parent)) {
        const run = `${WATCH}.run(${this.#addBlock(node)});`
        if (node.type === 'SwitchCase') around(node.consequent[0], run, '')
        else around(node, `{ ${run} `, ' }')
      }
      if (isLoopNode(node) && module.functionOf(node) !== factoryOf(module)) {
        guard(withLabels(module, node), this.#add(node))
        around(node.body, `{ ${WATCH}.run(${this.#addBlock(node)}); `, ' }')
      } else if (isFunction(node) && canWrap(module, node)) {
        const [index, run] = [this.#add(node.body), `${WATCH}.run(${this.#addBlock(node.body)})`]
        if (node.body.type === 'BlockStatement') guard(node.body, index, `${run};`)
        else around(node.body, `${WATCH}.exit(${WATCH}.enter(${index}), (${run}, `, '))')
      }
    })
    // Of two around one statement, the later is outside.
    this.insertions.reverse()
  }

  enter(index: number): number {
    const [counted, parent] = [this.all[index], this.#running.at(-1)?.[0]]
    counted.entries++
    if (parent !== counted) counted.parents.add(parent)
    return this.#running.push([counted, this.total]) - 1
  }

  run(index: number): void {
    const block = this.#blocks[index]
    const counted = this.#running.at(-1)?.[0]
    block.runs++
    this.total += block.size
    if (counted) counted.ownWork += block.size
  }

  weightOf(block: number): number {
    return this.#blocks[block].weight
  }

  exit<T>(depth: number, value?: T): T | undefined {
    while (this.#running.length > depth) {
      const [counted, since] = this.#running.pop()!
      counted.work = Math.min(this.total, counted.work + this.total - since)
    }
    return value
  }

  /** What has run so far does not count. */
  reset(): void {
    this.total = 0
    for (const each of this.all) Object.assign(each, { entries: 0, ownWork: 0, work: 0, parents: new Set() })
    for (const each of this.#blocks) each.runs = 0
  }

  hasRun(node: ES.Node): boolean {
    const block = [node, ...ancestorsOf(this.module, node)]
      .map((each) => this.#blocksByNode.get(each))
      .find(Boolean)
    return !!block?.runs
  }

  /** The loops and functions that were running whenever a node was. */
  around(node: ES.Node): Set<Counted> {
    const innermost = [node, ...ancestorsOf(this.module, node)]
      .map((each) => this.#byNode.get(each))
      .find(Boolean)
    const found = new Set(innermost ? [innermost] : [])
    for (const each of found) for (const parent of each.parents) if (parent) found.add(parent)
    return found
  }

  #add(node: ES.Node): number {
    this.#byNode.set(node, { node, entries: 0, ownWork: 0, work: 0, parents: new Set() })
    return this.all.push(this.#byNode.get(node)!) - 1
  }

  #addBlock(node: ES.Node): number {
    const block = { node, size: 0, weight: 0, runs: 0 }
    walk(node, (each, parent) => {
      block.size++
      block.weight += 1 + extraWeight(each)
      return each === node || !(isLoopNode(each) || isFunction(each) || isSide(each, parent))
    })
    this.#blocksByNode.set(node, block)
    return this.#blocks.push(block) - 1
  }
}
