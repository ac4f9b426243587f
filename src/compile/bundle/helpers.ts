// Where a module uses the exports of `unplugin-unfold/kernel`, under whatever name.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { KERNEL_ENTRY } from '../../paths.ts'
import { exportedName, propertyName, span, type Module } from '../ast.ts'

export interface HelperUse {
  /** Absent where the source does not show which it is. */
  name?: string
  use: ES.Node
  /** Of a direct call, which can be rewritten. `randn` takes one argument, as a second would be its number. */
  call?: ES.CallExpression
}

export const sourceOf = (variable?: Variable): string | undefined =>
  (variable?.defs[0]?.parent as ES.ImportDeclaration | null)?.source?.value as string | undefined

/** Undefined unless the node is a name that is imported from there. */
export function helperUseAt(module: Module, node: ES.Node): HelperUse | undefined {
  const variable = module.variableOf(node)
  if (sourceOf(variable) !== KERNEL_ENTRY) return
  const specifier = variable!.defs[0].node as ES.Node
  const member = module.parentOf(node)
  const [name, use] =
    specifier.type === 'ImportSpecifier'
      ? [exportedName(specifier.imported), node]
      : member?.type === 'MemberExpression'
        ? [propertyName(member), member]
        : [undefined, node]
  const call = module.parentOf(use)
  if (!name || call?.type !== 'CallExpression' || call.callee !== use) return { name, use }
  return name === 'randn' && call.arguments.length !== 1 ? { name, use } : { name, use, call }
}

/** In the order of the source. */
export function helperUses(module: Module): HelperUse[] {
  const uses = module.program.body.flatMap((node): HelperUse[] => {
    if (!('source' in node) || node.source?.value !== KERNEL_ENTRY) return []
    if (node.type === 'ExportNamedDeclaration')
      return node.specifiers.map((use) => ({ name: exportedName(use.local), use }))
    return module.scopes
      .getDeclaredVariables(node)
      .flatMap(({ references }) => references)
      .flatMap(({ identifier }) => helperUseAt(module, identifier as ES.Node) ?? [])
  })
  return uses.sort((a, b) => span(a.use)[0] - span(b.use)[0])
}

/** Where TypeScript may put a class's code: its fields in the constructor, and its static ones after it all. */
const RANKS = { field: 0, constructor: 1, method: 2, static: 3 }

function rankOf(member: ES.Node): number {
  if (member.type === 'MethodDefinition')
    return member.kind === 'constructor' ? RANKS.constructor : RANKS.method
  return member.type === 'StaticBlock' || Reflect.get(member, 'static') ? RANKS.static : RANKS.field
}

/** A call of `randn` that may change places with an earlier one. A host numbers them once it has compiled the file. */
export function findMovedDraw(module: Module, uses: HelperUse[]): ES.Node | undefined {
  const ranksByClass = new Map<ES.Node, Set<number>>()
  for (const { use } of uses.filter(({ name }) => name === 'randn')) {
    for (let node = use, parent; (parent = module.parentOf(node)); node = parent) {
      if (parent.type !== 'ClassBody') continue
      const rank = rankOf(node)
      const earlier = ranksByClass.get(parent) ?? new Set()
      const isOutOfOrder = [...earlier].some((each) => each > rank)
      ranksByClass.set(parent, earlier.add(rank))
      if (isOutOfOrder && (earlier.has(RANKS.field) || earlier.has(RANKS.static))) return use
    }
  }
}
