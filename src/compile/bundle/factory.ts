import type * as ES from 'estree'
import MagicString from 'magic-string'
import { parse } from 'acorn'
import { isFunction, Module, span, walk } from '../ast.ts'
import { PROJECT, urlOf } from './virtual-root.ts'

const DATA = 'unfoldData'
const META = 'unfoldMeta'
/** A kernel has none: it is text in a worker. Looking for a file beside this one is an error. */
const ADDRESS = { url: urlOf(`${PROJECT}/kernel.js`), dirname: PROJECT, filename: `${PROJECT}/kernel.js` }
/** From this length on, a string is kept out of the factory. */
const LONG_STRING = 2048

export interface Wrapped {
  text: MagicString
  data: string[]
  isAsync: boolean
}

/** Whether a function of the module may put another kernel in the export's place. */
function isReplaced(code: string, name: string): boolean {
  // Its declaration and its export are all that most bundles have, and finding scopes takes long.
  if (code.split(name).length <= 3) return false
  const module = new Module(code, 'kernel.js')
  const { references = [] } = module.topLevel.find((each) => each.name === name) ?? {}
  return references.some((use) => use.isWrite() && module.functionOf(use.identifier as ES.Node))
}

/** Turns a bundled module into a function that evaluates it and returns its default export. */
export function wrapInFactory(code: string): Wrapped {
  const program = parse(code, { ecmaVersion: 'latest', sourceType: 'module' }) as unknown as ES.Program
  const text = new MagicString(code)
  const data: string[] = []
  let result = ''
  let meta = ''
  walk(program, (node, parent) => {
    if (node.type === 'ExportNamedDeclaration') {
      result = code.slice(...span(node.specifiers[0].local))
      text.remove(...span(node))
    } else if (node.type === 'MetaProperty' && node.meta.name === 'import') {
      meta = ` const ${META} = ${JSON.stringify(ADDRESS)};`
      text.overwrite(...span(node), META)
    } else if (
      node.type === 'Literal' &&
      typeof node.value === 'string' &&
      node.value.length >= LONG_STRING
    ) {
      if ('key' in parent! && parent.key === node) return
      // A loader often names its file twice.
      if (!data.includes(node.value)) data.push(node.value)
      text.overwrite(...span(node), `${DATA}[${data.indexOf(node.value)}]`)
    }
  })
  // An import is a live binding.
  if (isReplaced(code, result)) result = `(...unfoldArgs) => ${result}(...unfoldArgs)`
  let isAsync = false
  walk(program, (node) => {
    isAsync ||= node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await)
    return !isFunction(node)
  })
  text
    .prepend(`${isAsync ? 'async ' : ''}function (${DATA}) { "use strict";${meta}\n`)
    .append(`\nreturn ${result};\n}`)
  return { text, data, isAsync }
}
