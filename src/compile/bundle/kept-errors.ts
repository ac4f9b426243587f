// Some libraries make their errors once, as they load. The stack of such an error tells who loaded the instance, so
// it would differ between any two, and their states would never meet.
import type * as ES from 'estree'
import type MagicString from 'magic-string'
import { isFunction, span, walk, type Module } from '../ast.ts'

const ERROR = /^(Type|Range|Syntax|Reference)?Error$/
const HOLDER = /^(Property|VariableDeclarator|AssignmentExpression|ArrayExpression)$/

/** Whether a function is called where it stands, or is handed to one that is, as in a UMD wrapper. */
function isWrapper(module: Module, fn: ES.Node): boolean {
  const parent = module.parentOf(fn)
  if (parent?.type === 'MemberExpression') return parent.object === fn
  return parent?.type === 'CallExpression' && isFunction(parent.callee)
}

/** Gives each such error a stack that names only the line which makes it. `name` is the file's, for messages. */
export function fixStacks(module: Module, text: MagicString, name: string): void {
  if (module.scopes.scopes.some(({ set }) => set.has('Object'))) return
  walk(module.program, (node, parent) => {
    if (isFunction(node)) return isWrapper(module, node)
    if (node.type === 'ClassBody') return false
    if (node.type !== 'NewExpression' || !module.isGlobal(node.callee, ERROR) || !HOLDER.test(parent!.type))
      return
    const where = JSON.stringify(`\n    at ${name}:${node.loc!.start.line}`)
    const fix = `(error) => Object.defineProperty(error, "stack", { value: error + ${where}, writable: true })`
    text.appendRight(span(node)[0], `/* @__PURE__ */ (${fix})(`).prependLeft(span(node)[1], ')')
  })
}
