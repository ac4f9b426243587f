// A module may ask where it is, in order to read the files beside it. It gets a made-up address, and the files
// that it names are embedded at theirs.
import { readdirSync, statSync } from 'node:fs'
import { basename, dirname, posix, resolve } from 'node:path'
import type MagicString from 'magic-string'
import { relativeTo } from '../../paths.ts'
import { propertyName, span, walk, type Module } from '../ast.ts'
import { FILES } from './assets.ts'
import { literalText } from './rewrite.ts'
import { ROOT } from './virtual-root.ts'

export interface NamedFile {
  file: string
  /** Under ROOT. */
  path: string
  /** Text of the module that names it. If tree shaking drops that, the file is not needed. */
  mention: string
}

const FILE_NAME = /^[^\0\n:*?]{1,200}\.\w{1,10}$/
const CODE = /\.([cm]?[jt]sx?|node|map)$/

/** Each `..` becomes a folder, so that files outside the project stay under ROOT, and apart. */
const addressOf = (root: string, file: string): string =>
  `${ROOT}/${relativeTo(root, file).replace(/(?<=^|\/)\.\.(?=\/)/g, '_')}`

/** Gives the module its address. Returns whether it asks for it. */
function placeModule(module: Module, text: MagicString, address: string): boolean {
  const values: Record<string, string> = {
    url: `file://${address.split('/').map(encodeURIComponent).join('/')}`,
    dirname: posix.dirname(address),
    filename: address,
  }
  let asks = false
  walk(module.program, (node, parent) => {
    if (
      node.type === 'MetaProperty' &&
      node.meta.name === 'import' &&
      parent?.type === 'VariableDeclarator' &&
      parent.id.type === 'ObjectPattern'
    ) {
      text.overwrite(...span(node), `{ ...import.meta, ...${JSON.stringify(values)} }`)
      asks = true
    }
    const isMeta =
      node.type === 'MemberExpression' &&
      node.object.type === 'MetaProperty' &&
      node.object.meta.name === 'import'
    const key = isMeta
      ? propertyName(node)
      : module.isGlobal(node, /^__(dir|file)name$/) && node.name.slice(2)
    const isAssigned = parent?.type === 'AssignmentExpression' && parent.left === node
    if (!key || !Object.hasOwn(values, key) || isAssigned) return
    const label = parent?.type === 'Property' && parent.shorthand ? `__${key}: ` : ''
    text.overwrite(...span(node), label + JSON.stringify(values[key]))
    asks = true
  })
  return asks
}

/** What may be a path from the module's folder, with the text that gives it. */
function pathsIn(module: Module, folder: string): [path: string, mention: string][] {
  const found: [string, string][] = []
  walk(module.program, (node, parent) => {
    const isSpecifier =
      (parent && 'source' in parent && parent.source === node) ||
      (parent?.type === 'CallExpression' && 'name' in parent.callee && parent.callee.name === 'require')
    const text = node.type === 'TemplateElement' ? node.value.cooked : node.type === 'Literal' && node.value
    if (typeof text !== 'string' || isSpecifier) return
    // The loader chooses a build, as in `${hasSimd ? 'simd' : 'plain'}.wasm`.
    if (text === '.wasm')
      found.push(
        ...readdirSync(folder).flatMap((name): [string, string][] =>
          name.endsWith(text) ? [[name, text]] : [],
        ),
      )
    if (!FILE_NAME.test(text) || CODE.test(text)) return
    found.push([text, basename(text)])
    if (parent?.type !== 'CallExpression') return
    // As in join(__dirname, 'data', 'taps.bin').
    const steps = parent.arguments.map(literalText)
    found.push([steps.slice(steps.lastIndexOf(undefined) + 1).join('/'), basename(text)])
  })
  return found
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch {
    return false // Most strings are no path at all.
  }
}

/** Edits the module, and returns the files to embed for it. */
export function embedFiles(module: Module, text: MagicString, file: string, root: string): NamedFile[] {
  const address = addressOf(root, file)
  const [folder, virtualFolder] = [dirname(file), posix.dirname(address)]
  const asks = placeModule(module, text, address)
  const fetches = module.scopes.globalScope!.through.flatMap(({ identifier }) => {
    const call = module.parentOf(identifier)
    const isFetch =
      identifier.name === 'fetch' && call?.type === 'CallExpression' && call.callee === identifier
    return isFetch && call.arguments.length ? [call] : []
  })
  // A loader for browsers finds its folder through `document` or `location`.
  const isLoader = fetches.length > 0 && file.includes('node_modules')
  const named = (asks || isLoader ? pathsIn(module, folder) : [])
    .filter(([path]) => asks || path.endsWith('.wasm'))
    .map(([path, mention]) => ({
      file: resolve(folder, `./${path}`),
      path: posix.join(virtualFolder, path),
      mention,
    }))
    .filter((each) => isFile(each.file))
  for (const call of named.length ? fetches : []) {
    text.overwrite(...span(call.callee), `${FILES}.fetch`)
    const opening = module.code.indexOf('(', span(call.callee)[1])
    text.appendLeft(opening + 1, `${JSON.stringify(asks && !isLoader ? '' : virtualFolder)}, `)
  }
  return named
}
