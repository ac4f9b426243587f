// State that two pieces of code can share although no variable and no file joins them.
import type * as ES from 'estree'
import { KERNEL_ENTRY, packageOf } from '../../paths.ts'
import { keyName, propertyName, tryToParse, walk, type Module } from '../ast.ts'
import { helperUseAt } from './helpers.ts'

/** What is put on the global object, and TypeScript's namespaces. */
const GLOBALS = '\0globals'
/** A module may have put a seeded generator in its place. */
const RANDOM = '\0Math.random'
/** The one generator of those uses of `randn` that are no direct calls, and so get no number. */
const RANDN = '\0randn'

function mayHandOnRandn(module: Module, node: ES.Node): boolean {
  if ('source' in node)
    return node.type !== 'ImportDeclaration' && (node.source as ES.Literal | null)?.value === KERNEL_ENTRY
  const found = helperUseAt(module, node)
  return !!found && !found.call
}

const mayBeRandom = (name = 'random'): boolean => name === 'random'

function mayReachRandom(module: Module, math: ES.Node): boolean {
  const member = module.parentOf(math)!
  if (member.type === 'VariableDeclarator' && member.id.type === 'ObjectPattern')
    return member.id.properties.some((each) => each.type !== 'Property' || mayBeRandom(keyName(each)))
  return member.type !== 'MemberExpression' || mayBeRandom(propertyName(member))
}

/** Names for such state that a node reaches by itself. */
export function outsideOf(module: Module, node: ES.Node): string[] {
  if (mayHandOnRandn(module, node)) return [RANDN]
  if (/^TS(Module|ImportEquals)Declaration$/.test(node.type))
    return Reflect.get(node, 'declare') ? [] : [GLOBALS]
  if (!module.isGlobal(node, /./) || node.name === 'arguments') return []
  if (node.name === 'Math') return mayReachRandom(module, node) ? [RANDOM, GLOBALS] : []
  return /^(globalThis|global|self)$/.test(node.name) || !(node.name in globalThis) ? [GLOBALS] : []
}

/** The same for a whole file. Most packages name the global object to export themselves, which is not counted. */
export function outsideOfFile(file: string, code: string): string[] {
  if (packageOf(file)) return code.includes('Math.random') ? [RANDOM] : []
  if (!/\.[cm]?[jt]sx?$/.test(file)) return []
  const module = tryToParse(code, file)
  if (!module) return [GLOBALS, RANDOM, RANDN]
  const found = new Set<string>()
  walk(module.program, (node) => outsideOf(module, node).forEach((name) => found.add(name)))
  return [...found]
}
