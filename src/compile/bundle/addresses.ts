// A module may ask where it is, in order to read the files beside it. It gets a made-up address, and the files
// that it names are embedded at theirs.
import { readdirSync, statSync } from 'node:fs'
import { basename, dirname, posix, resolve } from 'node:path'
import type * as ES from 'estree'
import type MagicString from 'magic-string'
import { relativeTo } from '../../paths.ts'
import { isStoredTo, propertyName, span, walk, withoutTypes, type Module } from '../ast.ts'
import { FILES } from './assets.ts'
import { literalText } from './rewrite.ts'
import { PROJECT, urlOf } from './virtual-root.ts'

export interface NamedFile {
  file: string
  /** Under ROOT. */
  path: string
  /** Text of the module that names it. If tree shaking drops that, the file is not needed. */
  mention: string
}

const FILE_NAME = /^[^\0\n:*?]{1,200}\.\w{1,10}$/
const CODE = /\.([cm]?[jt]sx?|node|map)$/

/** Each `..` becomes a folder, so that files outside the project have as many above them, and stay apart. */
const addressOf = (root: string, file: string): string =>
  `${PROJECT}/${relativeTo(root, file).replace(/(?<=^|\/)\.\.(?=\/)/g, '_')}`

/** What a module gets for `import.meta` as a whole. It is a function, so that it can be declared at the end. */
const META = 'unfoldOwnMeta'

const isImportMeta = (node: ES.Node): boolean => node.type === 'MetaProperty' && node.meta.name === 'import'

/** Gives the module its address. Returns whether it asks for it. */
function placeModule(module: Module, text: MagicString, address: string): boolean {
  const folder = JSON.stringify(posix.dirname(address))
  const values: Record<string, string> = {
    url: JSON.stringify(urlOf(address)),
    dirname: folder,
    filename: JSON.stringify(address),
    resolve: `${FILES}.resolveUrl.bind(null, ${folder})`,
  }
  const valueOf = (node: ES.Node): string | undefined => {
    if (isImportMeta(node)) return `${META}()`
    if (module.isGlobal(node, /^__(dir|file)name$/)) return values[node.name.slice(2)]
    if (node.type !== 'MemberExpression') return
    const [owner, key = ''] = [withoutTypes(node.object), propertyName(node)]
    if (module.isGlobal(owner, /^require$/) && key === 'resolve')
      return `${FILES}.resolve.bind(null, ${folder})`
    if (isImportMeta(owner) && Object.hasOwn(values, key)) return values[key]
  }
  const given = new Set<string>()
  walk(module.program, (node, parent) => {
    const value = valueOf(node)
    if (value && !isStoredTo(module, node)) {
      const isShorthand = parent?.type === 'Property' && parent.shorthand
      text.overwrite(...span(node), (isShorthand ? `${module.code.slice(...span(node))}: ` : '') + value)
      given.add(value)
    }
    // Any other member, such as `env`, is the host's to define.
    return (
      !value &&
      !(node.type === 'MemberExpression' && propertyName(node) && isImportMeta(withoutTypes(node.object)))
    )
  })
  if (given.has(`${META}()`)) {
    const members = Object.entries(values).map(([key, value]) => `${key}: ${value}`)
    text.append(
      `\n;var ${META}$; function ${META}() { return ${META}$ ??= { ...import.meta, ${members.join(', ')} } }`,
    )
  }
  return given.size > 0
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
