import type * as ES from 'estree'
import MagicString from 'magic-string'
import { digestOf } from '../build/cache.ts'
import { parseFile, propertyName, span, walk, isFunction, type Module } from '../compile/ast.ts'
import type { Rewritten } from '../compile/bundle/rewrite.ts'
import { literal } from '../emit/literal.ts'
import { UNFOLD_QUERY } from '../options/query.ts'
import { distFile } from '../paths.ts'

/** The calls of a method `create` that run as the module loads. Which of them make an `mt` shows only then. */
function creations(module: Module): ES.Node[] {
  const calls: ES.Node[] = []
  walk(module.program, (node) => {
    // Wrapping a part of an optional chain would change where it ends.
    if (isFunction(node) || node.type === 'ClassBody' || node.type === 'ChainExpression') return false
    const callee = node.type === 'CallExpression' ? node.callee : undefined
    if (callee?.type === 'MemberExpression' && propertyName(callee) === 'create') calls.push(node)
  })
  return calls
}

/**
 * Under hot reload: has a module with an `?unfold` import tell the runtime of the instances that it creates,
 * so that its next edition can stop their workers. `import.meta.hot.dispose` would displace the user's own.
 */
export function trackInstances(code: string, file: string): Rewritten | undefined {
  let module: Module
  try {
    module = parseFile(code, file)
  } catch {
    return // The host will report it.
  }
  const imports = module.program.body.filter((node) => node.type === 'ImportDeclaration')
  if (!imports.some(({ source }) => UNFOLD_QUERY.test(`${source.value}`))) return
  const text = new MagicString(code)
  for (const [start, end] of creations(module).map(span)) {
    text.appendRight(start, '__unfoldMade(').prependLeft(end, ')')
  }
  // Hoisted, so no line moves. The function is new with each edition, so it stands for that.
  text.append(`
import { own as __unfoldOwn } from ${literal(distFile('runtime/hot.js'))}
function __unfoldMade(made) { return __unfoldOwn(${literal(digestOf(file))}, __unfoldMade, made) }
__unfoldMade(undefined)
`)
  return {
    code: text.toString(),
    map: text.generateMap({ source: file, includeContent: true, hires: 'boundary' }).toString(),
  }
}
