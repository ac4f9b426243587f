// Which text a function of a running instance has.
import type * as ES from 'estree'
import { closureOf, SITE_STEP } from '../../runtime/state/hooks.ts'
import { isFunction, span, walk, type FunctionNode, type Module } from '../ast.ts'
import type { Insertion } from '../edits.ts'
import { factoryOf } from '../kernel-ast.ts'
import type { ClassNode, Site } from './sites.ts'

const MARK = /\/\*unfold (\d+)\*\//

export class Codes {
  /** By where their bodies begin. */
  readonly #methods = new Map<number, FunctionNode>()

  constructor(
    private readonly module: Module,
    private readonly sites: Site[],
  ) {
    walk(factoryOf(module).body, (node, parent) => {
      if (isFunction(node) && /^(MethodDefinition|Property)$/.test(parent!.type))
        this.#methods.set(span(node.body)[0], node)
    })
  }

  /** The build's instance needs these, to tell the methods of one class apart. */
  get marks(): Insertion[] {
    return [...this.#methods].map(([id, { body }]) => ({
      around: span(body),
      before: `/*unfold ${id}*/`,
      after: '',
    }))
  }

  siteOf(number: number): Site {
    return this.sites[Math.floor(number / SITE_STEP) - 1]
  }

  codeOf(fn: object): FunctionNode | ClassNode | undefined {
    const { site } = closureOf(fn)!
    const { node } = this.siteOf(site)
    if (!(site % SITE_STEP)) return node as FunctionNode
    const owner = node as ClassNode | ES.ObjectExpression
    const members: ES.Node[] = 'body' in owner ? owner.body.body : owner.properties
    const method = this.#methods.get(Number(MARK.exec(Function.prototype.toString.call(fn))?.[1]))
    return members.includes(this.module.parentOf(method)!) ? method : undefined
  }
}
