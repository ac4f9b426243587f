// Reads each file of a kernel as the host would, and warns where that cannot be done.
import { isAbsolute } from 'node:path'
import type { InputOptions, Plugin } from 'rolldown'
import { KERNEL_ENTRY, packageOf, relativeTo, shortName, splitQuery } from '../../paths.ts'
import { typedModule } from './assets.ts'
import { globalOptions, globalsPlugin } from './globals.ts'
import type { RewriteContext } from './rewrite.ts'
import { EMPTY_MODULE, type Caveat, type HostView, type Treatment } from './settings.ts'
import { substitute } from './substitutions.ts'
import {
  compile,
  dependsOnOptions,
  findFoldedPower,
  findMergedNamespace,
  languageOf,
  readTsconfig,
} from './typescript.ts'

const BARE_IMPORT = /^import\s*['"](.+?)['"]/gm

type Context = HostView & RewriteContext

export function hostOptions({ settings }: HostView): InputOptions {
  const { rolldown, dropLabels, ignoresAnnotations } = settings
  return {
    ...rolldown,
    ...(ignoresAnnotations && { treeshake: { annotations: false } }),
    // Where the host picks no file, `main` comes first, as in Node.
    resolve: { mainFields: ['main', 'module'] },
    transform: { ...rolldown?.transform, ...globalOptions(settings), dropLabels },
  }
}

const TYPE_ATTRIBUTE: Caveat = {
  pattern: `(?<=['"]\\s*)with\\s*\\{\\s*type:\\s*['"](?!json\\b)\\w+['"]`,
  reason: "that attribute does not reach a kernel. Give the type in your bundler's configuration.",
}

/** Why a file may mean something else in a kernel. Each goes on from the file's name. */
function doubtsAbout(code: string, file: string, treatment: Treatment, { settings }: HostView): string[] {
  const { unknownCompiler, skipped = [] } = treatment
  const doubts = skipped.map(
    (loader) =>
      ` goes through ${loader}, but not in a kernel. Pass a plugin that does the same in the option plugins.`,
  )
  const delicate = unknownCompiler && languageOf(file, treatment.type) && dependsOnOptions(code, file)
  if (delicate)
    doubts.push(
      `:${delicate[1]} has ${delicate[0]}. A kernel follows tsconfig.json, as the options of ${unknownCompiler} cannot be read. See that the two agree.`,
    )
  const power = languageOf(file, treatment.type) && findFoldedPower(code, file)
  if (power)
    doubts.push(`:${power} has ** in an enum, which each compiler rounds in its own way. Write the number.`)
  const isByOxc = languageOf(file, treatment.type) && typeof treatment.compiler !== 'function'
  const merged = isByOxc && findMergedNamespace(code, file)
  if (merged)
    doubts.push(
      `:${merged} continues a namespace, but does not see what its first part exports. Join the two.`,
    )
  for (const { pattern, only = [''], reason } of [TYPE_ATTRIBUTE, ...(settings.caveats ?? [])]) {
    const filter = new RegExp(only[0], only[1])
    const found = code.match(new RegExp(pattern, 'g'))?.find((each) => each.search(filter) >= 0)
    if (found) doubts.push(` has ${found}, but ${reason}`)
  }
  return doubts
}

/** `reading` see a file as it is written, and `compiling` come after all other edits. `helpers` needs neither. */
export function hostPlugins(
  helpers: string,
  context: Context,
  warn: (message: string) => void,
): Record<'reading' | 'compiling', Plugin[]> {
  const isUsers = (id: string): boolean => isAbsolute(id) && id !== helpers && !id.includes('?')
  const warnOf = (file: string, doubt: string): void =>
    warn(`${shortName(relativeTo(context.root, file))}${doubt} A plain import may give other results.`)
  const reader: Plugin = {
    name: 'unfold:read',
    load(id) {
      if (id === EMPTY_MODULE) return 'module.exports = {}'
      const [file, query] = splitQuery(id)
      if (!isUsers(file)) return
      const type = query ? context.typeWith?.(file, query) : context.treat?.(file).type
      // The address of a WebAssembly module serves only to fetch it.
      if (type === 'url' && !file.endsWith('.wasm'))
        warnOf(file, ' is imported as a URL, which in a kernel is a data: URL of its own.')
      return type && typedModule(file, type)
    },
    async transform(code, id, { moduleType }) {
      if (!isUsers(id)) return
      const isCode = /^[jt]sx?$/.test(moduleType)
      for (const doubt of doubtsAbout(isCode ? code : '', id, context.treat?.(id) ?? {}, context))
        warnOf(id, doubt)
      // As with esbuild's own warning, a package is taken to know what it may drop.
      for (const [, source] of isCode && !packageOf(id) ? code.matchAll(BARE_IMPORT) : [])
        if ((await this.resolve(source, id))?.moduleSideEffects === false && source !== KERNEL_ENTRY)
          warnOf(
            id,
            ` imports ${source} for its effects, which sideEffects in package.json lets a kernel drop. List it there.`,
          )
      return isCode ? substitute(code, id, context.settings) : undefined
    },
  }
  const compiler: Plugin = {
    name: 'unfold:compile',
    async transform(code, id, { moduleType }) {
      const language = isUsers(id) && languageOf(id, moduleType as Treatment['type'])
      if (!language) return
      const { compiler, tsconfig } = context.treat?.(id) ?? {}
      for (const file of readTsconfig(id, tsconfig)?.tsconfigFilePaths ?? []) context.watch(file)
      const compiled = compiler && (await compile(code, id, language, compiler, (log) => this.warn(log)))
      return compiled && { ...compiled, moduleType: 'js' }
    },
  }
  return { reading: [globalsPlugin(context.settings), reader], compiling: [compiler] }
}
