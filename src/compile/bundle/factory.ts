import type * as ES from 'estree'
import MagicString from 'magic-string'
import { parse } from 'acorn'
import { isFunction, span, walk } from '../ast.ts'

const DATA = 'unfoldData'
const META = 'unfoldMeta'
/** From this length on, a string is kept out of the factory. */
const LONG_STRING = 2048

export interface Wrapped {
  text: MagicString
  data: string[]
  isAsync: boolean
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
      // A kernel has no address: it is text in a worker.
      meta = ` const ${META} = { url: "file:///kernel.js" };`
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
