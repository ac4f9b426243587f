import { createHash } from 'node:crypto'
import { basename, dirname, resolve } from 'node:path'
import type * as ES from 'estree'
import MagicString from 'magic-string'
import { dataPath, embed, readDataFile } from '../../data/index.ts'
import { SEEDS } from '../../kernel/randn.ts'
import { relativeTo } from '../../paths.ts'
import { isUnfoldError, UnfoldError } from '../../runtime/errors.ts'
import { isFunction, span, tryToParse, walk, withoutTypes, type Module } from '../ast.ts'
import { unusedExamples } from './examples.ts'
import { findMovedDraw, helperUses } from './helpers.ts'

export interface RewriteContext {
  root: string
  watch(file: string): void
  note(message: string): void
}

export interface Rewritten {
  code: string
  map: string
}

export function literalText(argument: ES.Node | undefined): string | undefined {
  const node = withoutTypes(argument)
  if (node?.type === 'Literal' && typeof node.value === 'string') return node.value
  if (node?.type === 'TemplateLiteral' && !node.expressions.length)
    return node.quasis[0].value.cooked ?? undefined
}

async function dataFor(
  call: ES.CallExpression | undefined,
  file: string,
  where: string,
  context: RewriteContext,
): Promise<string> {
  const [path, ...names] = call?.arguments.map(literalText) ?? []
  if (path === undefined || names.includes(undefined)) {
    const rule =
      "load must be called directly, with string literals, as it runs at build time: load('taps.csv')"
    throw new UnfoldError('BAD_DATA_FILE', `${where}: ${rule}.`)
  }
  const target = resolve(dirname(file), path)
  context.watch(dataPath(target, names as string[]))
  try {
    const { value, notes } = await readDataFile(target, names as string[])
    for (const note of notes) context.note(`${where}: ${note}`)
    return embed(value)
  } catch (error) {
    throw isUnfoldError(error) ? new UnfoldError(error.code, `${where}: ${error.message}`) : error
  }
}

/** `new URL('./fft.wasm', import.meta.url)`: the literal in each, and the file that it names. */
function assetUrls(module: Module, file: string): [literal: ES.Node, file: string][] {
  const found: [ES.Node, string][] = []
  walk(module.program, (node) => {
    if (
      node.type !== 'NewExpression' ||
      !module.isGlobal(node.callee, /^URL$/) ||
      node.arguments.length !== 2
    )
      return
    const path = literalText(node.arguments[0])
    const isOwn = module.code.slice(...span(node.arguments[1])) === 'import.meta.url'
    if (path?.endsWith('.wasm') && isOwn) found.push([node.arguments[0], resolve(dirname(file), path)])
  })
  return found
}

function mayRunAgain(module: Module, node: ES.Node): boolean {
  const parent = module.parentOf(node)
  return !!parent && (isFunction(parent) || parent.type === 'ClassBody' || mayRunAgain(module, parent))
}

/** Lets a bundler drop an unused call. Before `load(…).data.forEach(…)` it would be taken for that of `forEach`. */
function markFor(module: Module, node: ES.Node): string {
  const parent = module.parentOf(node)!
  const isFirst = (...keys: string[]): boolean => keys.some((key) => Reflect.get(parent, key) === node)
  if (isFirst('callee', 'tag')) return ''
  return isFirst('object', 'expression') ? markFor(module, parent) : '/* @__PURE__ */ '
}

/** The file's name seeds its calls of `randn`. Its path keeps their uses from being counted with a namesake's. */
function firstSiteOf(file: string, root: string): number {
  const [name, path] = [basename(file), relativeTo(root, file)].map((each) =>
    createHash('sha256').update(each).digest(),
  )
  return path.readUIntBE(0, 3) * SEEDS + name.readUInt16BE() * 1024
}

export interface KernelRewrites {
  /** Leaves the examples out. */
  dropArgs: boolean
  /** The files that an import of the module's leads to. */
  loadFiles(specifier: string): Promise<string[]>
  warn(message: string): void
  /** A data URL for a file that the kernel fetches. */
  inline(file: string): Promise<string | undefined>
}

/**
 * Replaces each `load()` by its data and numbers each `randn()`, in any module. A module that does not parse
 * is left for the bundler to report.
 */
export async function rewrite(
  code: string,
  file: string,
  context: RewriteContext,
  inKernel?: KernelRewrites,
): Promise<Rewritten | undefined> {
  const module = tryToParse(code, file)
  if (!module) return
  const text = new MagicString(code)
  const dropped = inKernel?.dropArgs ? await unusedExamples(module, file, inKernel.loadFiles) : []
  const isDropped = (node: ES.Node): boolean =>
    dropped.some((each) => span(node)[0] >= span(each)[0] && span(node)[1] <= span(each)[1])
  for (const each of dropped) text.overwrite(...span(each), 'undefined')
  let site = firstSiteOf(file, context.root)
  const uses = helperUses(module)
  const moved = inKernel && /\.[cm]?tsx?$/.test(file) && findMovedDraw(module, uses)
  if (moved)
    inKernel.warn(
      `${relativeTo(context.root, file)}:${moved.loc!.start.line} calls randn in a class whose fields TypeScript may move, so a plain import may get other numbers. Put the fields first, then the constructor, the methods and the static fields.`,
    )
  for (const { name, use, call } of uses) {
    if (name === 'randn') site++
    if (isDropped(use)) continue
    if (name === 'load') {
      const data = await dataFor(
        call,
        file,
        `${relativeTo(context.root, file)}:${use.loc!.start.line}`,
        context,
      )
      text.overwrite(...span(call!), markFor(module, call!) + data)
    } else if (call) {
      // A function may draw again, and what it gets then depends on this draw.
      if (name !== 'randn' || !mayRunAgain(module, call))
        text.appendLeft(span(call)[0], markFor(module, call))
      if (name === 'randn') {
        const trailingComma = /,\s*$/.test(code.slice(span(call.arguments[0])[1], span(call)[1] - 1))
        text.appendRight(span(call)[1] - 1, `${trailingComma ? '' : ', '}${site}`)
      }
    }
  }
  for (const [literal, asset] of inKernel ? assetUrls(module, file) : []) {
    const url = isDropped(literal) ? undefined : await inKernel!.inline(asset)
    if (url) text.overwrite(...span(literal), JSON.stringify(url))
  }
  if (!text.hasChanged()) return
  return {
    code: text.toString(),
    map: text.generateMap({ source: file, includeContent: true, hires: 'boundary' }).toString(),
  }
}
