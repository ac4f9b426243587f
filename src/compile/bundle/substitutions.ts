// What a host replaces in a module, and Rolldown has no option for.
import type * as ES from 'estree'
import MagicString from 'magic-string'
import { keyName, Module, propertyName, span, walk } from '../ast.ts'
import type { Rewritten } from './rewrite.ts'
import { namePattern, type Settings } from './settings.ts'

const CONSOLE_CALL = /^console\.[^.]+(\.(call|apply))?$/

/** `a.b.c`, if that starts at a global or at `import.meta`. */
function globalPath(module: Module, node: ES.Node): string | undefined {
  if (node.type === 'MetaProperty') return `${node.meta.name}.${node.property.name}`
  if (node.type !== 'MemberExpression') return module.isGlobal(node, /./) ? node.name : undefined
  const object = globalPath(module, node.object)
  return object && `${object}.${propertyName(node) ?? '*'}`
}

/** The object that a pattern takes apart, if all that it takes is defined. */
function definedParts(
  module: Module,
  pattern: ES.Node,
  value: ES.Node,
  settings: Settings,
): string | undefined {
  const path = globalPath(module, value)
  if (!path || pattern.type !== 'ObjectPattern') return
  const keys = pattern.properties.map((each) => (each.type === 'Property' ? keyName(each) : undefined))
  if (!keys.every((key) => `${path}.${key}` in settings.define)) return
  return `{ ${keys.map((key) => `${JSON.stringify(key)}: (${settings.define[`${path}.${key}`]})`).join(', ')} }`
}

function replacementIn(
  module: Module,
  node: ES.Node,
  settings: Settings,
): [ES.Node, string | undefined] | undefined {
  if (node.type === 'CallExpression' && settings.dropConsole)
    return [node, CONSOLE_CALL.test(globalPath(module, node.callee) ?? '') ? 'undefined' : undefined]
  if (!settings.destructures) return
  if (node.type === 'VariableDeclarator' && node.init)
    return [node.init, definedParts(module, node.id, node.init, settings)]
  if (node.type === 'AssignmentExpression')
    return [node.right, definedParts(module, node.left, node.right, settings)]
}

/** Saves parsing the files that have nothing to replace. */
function mayApply(code: string, { dropConsole, destructures, define }: Settings): boolean {
  if (dropConsole && code.includes('console')) return true
  const objects = destructures ? Object.keys(define).flatMap((key) => /^(.+)\./.exec(key)?.[1] ?? []) : []
  return [...new Set(objects)].some((name) => new RegExp(`\\}\\s*=\\s*${namePattern(name)}`).test(code))
}

function parse(code: string, file: string): Module | undefined {
  for (const kind of ['module', 'commonjs'] as const) {
    try {
      return new Module(code, file, kind)
    } catch {
      // It is of the other kind, or for the bundler to report.
    }
  }
}

export function substitute(code: string, file: string, settings: Settings): Rewritten | undefined {
  const module = mayApply(code, settings) ? parse(code, file) : undefined
  if (!module) return
  const text = new MagicString(code)
  walk(module.program, (node) => {
    const [target, replacement] = replacementIn(module, node, settings) ?? []
    if (replacement) text.overwrite(...span(target!), replacement)
    return !replacement || target !== node
  })
  if (!text.hasChanged()) return
  return {
    code: text.toString(),
    map: text.generateMap({ source: file, includeContent: true, hires: 'boundary' }).toString(),
  }
}
