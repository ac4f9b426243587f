// Where a kernel reaches out of its module. Other code may then get at its state between calls: a timer, a listener, or
// whatever reads a global. Its state cannot stay in the module's memory from then on.
import type * as ES from 'estree'
import { isFunction, propertyName, walk, type Module } from '../ast.ts'
import { factoryOf } from '../kernel-ast.ts'
import { findLeaks } from '../state/outside.ts'
import { isStoredTo } from '../uses.ts'

/** They keep nothing that they are given, and call nothing later. */
const HARMLESS = new RegExp(
  `^(${[
    'undefined|NaN|Infinity|Object|Array|Number|Boolean|String|Symbol|BigInt|Math|JSON|Reflect|Proxy|Date|RegExp',
    '(Weak)?(Map|Set)|\\w*Error|\\w+Array|ArrayBuffer|DataView|isNaN|isFinite|parse(Int|Float)|(en|de)codeURI(Component)?',
    'console|performance|crypto|Intl|Text(En|De)coder|URL|atob|btoa|structuredClone|Buffer|WebAssembly',
    'sampleRate|currentTime|currentFrame',
  ].join('|')})$`,
)
const HARMLESS_MEMBERS = /^(process\.(env|versions?|platform|arch|hrtime)|Function\.prototype)$/

const rootOf = (node: ES.Node): ES.Node => (node.type === 'MemberExpression' ? rootOf(node.object) : node)

/** Expressions whose evaluation opens the state. `undefined` stands for a kernel that is open from the start. */
export function findOpenings(module: Module): (ES.Node | undefined)[] {
  const found = new Set<ES.Node | undefined>()
  const add = (node: ES.Node): void => {
    const parent = module.parentOf(node)!
    const isPlain =
      parent.type !== 'NewExpression' &&
      !Reflect.get(parent, 'shorthand') &&
      Reflect.get(node, 'name') !== 'eval'
    found.add(isPlain && !isStoredTo(module, node) && !isUnderNew(module, node) ? node : undefined)
  }
  walk(factoryOf(module).body, (node, parent) => {
    if (
      isFunction(node) &&
      node.async &&
      module.functionOf(node) === factoryOf(module) &&
      !factoryOf(module).async
    )
      found.add(undefined)
    if (!module.isGlobal(node, /./) || HARMLESS.test(node.name)) return
    const member = parent!.type === 'MemberExpression' ? `${node.name}.${propertyName(parent!)}` : ''
    const isTested = parent!.type === 'UnaryExpression' && parent!.operator === 'typeof'
    if (!isTested && !HARMLESS_MEMBERS.test(member)) add(node)
  })
  for (const { node } of findLeaks(module)) add(rootOf(node))
  return found.has(undefined) ? [undefined] : [...found]
}

/** A call around it would become the callee. */
function isUnderNew(module: Module, node: ES.Node): boolean {
  const parent = module.parentOf(node)!
  return parent.type === 'NewExpression' || (parent.type === 'MemberExpression' && isUnderNew(module, parent))
}

/** The names under which the kernel may put an object on an array, as in `y.source = table`. */
export function findAttached(module: Module): string[] {
  const names = new Set<string | undefined>()
  const mayBeObject = ({ type }: ES.Node): boolean => !/^(Literal|Binary|Unary|Update|Template)/.test(type)
  walk(factoryOf(module).body, (node, parent) => {
    if (node.type === 'AssignmentExpression' && node.left.type === 'MemberExpression') {
      if (node.left.object.type !== 'ThisExpression' && mayBeObject(node.right))
        names.add(propertyName(node.left))
    } else if (node.type === 'ObjectExpression' && parent!.type === 'CallExpression') {
      if (parent!.callee.type !== 'MemberExpression' || propertyName(parent!.callee) !== 'assign') return
      for (const each of node.properties)
        if (each.type === 'Property') names.add(Reflect.get(each.key, 'name'))
    }
  })
  return [...names].flatMap((name) => (name && !/^(\d+|length)$/.test(name) ? name : []))
}
