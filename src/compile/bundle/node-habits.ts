// What a module may do in the one copy that Node loads, and that does not suit a bundle with many instances.
import { createRequire, isBuiltin } from 'node:module'
import type * as ES from 'estree'
import type MagicString from 'magic-string'
import { isStoredTo, propertyName, span, walk, type Module } from '../ast.ts'
import { FILES, HAS_STAND_IN } from './assets.ts'
import { literalText } from './rewrite.ts'

/** Bundlers and minifiers respell asm.js so that it no longer validates. As plain JavaScript it gives the same results. */
export function dropAsmDirectives(module: Module, text: MagicString): void {
  walk(module.program, (node) => {
    if ('directive' in node && node.directive === 'use asm') text.update(...span(node), ';')
  })
}

/** Emscripten's loader adds these handlers for each instance. They would keep it alive, and take over the host's errors. */
export function dropProcessHandlers(module: Module, text: MagicString): void {
  walk(module.program, (node, parent) => {
    if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return
    const adds =
      module.isGlobal(node.callee.object, /^process$/) &&
      /^(on|once|addListener)$/.test(propertyName(node.callee) ?? '') &&
      /^(uncaughtException|unhandledRejection)$/.test(literalText(node.arguments[0]) ?? '')
    if (adds && parent!.type !== 'MemberExpression') text.update(...span(node.callee), 'Boolean')
  })
}

/** A module whose name is computed is not bundled. Asking for it must not pass for finding that it is not installed. */
export function routeComputedImports(module: Module, text: MagicString): void {
  walk(module.program, (node) => {
    if (node.type === 'ImportExpression' && literalText(node.source) === undefined)
      text.appendLeft(span(node)[1], `.catch(${FILES}.warn)`)
    const isRequire = node.type === 'CallExpression' && module.isGlobal(node.callee, /^require$/)
    if (isRequire && literalText(node.arguments[0]) === undefined)
      text.update(...span(node.callee), `${FILES}.require.bind(null, require)`)
  })
}

/** Node's own `fs` would not find the files that are embedded. */
export function routeBuiltinModules(module: Module, text: MagicString): void {
  walk(module.program, (node, parent) => {
    if (node.type !== 'MemberExpression' || propertyName(node) !== 'getBuiltinModule') return
    const name = parent?.type === 'CallExpression' ? literalText(parent.arguments[0]) : undefined
    if (isStoredTo(module, node) || node.object.type === 'Super' || (name && !HAS_STAND_IN.test(name))) return
    text.appendRight(span(node.object)[0], `${FILES}.insteadOf(`).prependLeft(span(node.object)[1], ')')
  })
}

function canBundle(specifier: string | undefined, file: string): boolean {
  try {
    return !!specifier && !isBuiltin(specifier) && !createRequire(file).resolve(specifier).endsWith('.node')
  } catch {
    return false // It is optional, or fails at run time as it does in Node.
  }
}

/** Turns the calls of a `createRequire(import.meta.url)` into ones of the plain `require`, which Rolldown follows. */
export function bundleRequires(module: Module, text: MagicString, file: string): void {
  for (const variable of module.scopes.scopes.flatMap(({ variables }) => variables)) {
    const made = module.valueOf(variable)
    if (made?.type !== 'CallExpression') continue
    if (!/\bcreateRequire\(\s*import\.meta\.url\s*\)$/.test(module.code.slice(...span(made)))) continue
    const uses = variable.references.map(({ identifier }) => identifier as ES.Node)
    const bundled = uses.filter((use) => {
      const call = module.parentOf(use)
      return (
        call?.type === 'CallExpression' &&
        call.callee === use &&
        canBundle(literalText(call.arguments[0]), file)
      )
    })
    const isNamedOutside = uses.some((use) => /^(Property|ExportSpecifier)$/.test(module.parentOf(use)!.type))
    const isExported = module.parentOf(variable.defs[0].parent)?.type === 'ExportNamedDeclaration'
    if (!bundled.length || isNamedOutside || isExported) continue
    for (const use of uses)
      text.update(...span(use), bundled.includes(use) ? 'require' : `${variable.name}$own`)
  }
}
