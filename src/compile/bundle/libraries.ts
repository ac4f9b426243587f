// Makes a module behave in a factory as it does when Node, or the host's own bundle, loads it.
import { isAbsolute } from 'node:path'
import MagicString from 'magic-string'
import type { Plugin } from 'rolldown'
import fileSystem from 'script:./file-system.ts'
import { relativeTo, shortName } from '../../paths.ts'
import { Module, parseFile } from '../ast.ts'
import { embedFiles, type NamedFile } from './addresses.ts'
import { dataUrl, FILES, pathProof } from './assets.ts'
import { onGlobalObject } from './global-names.ts'
import { fixStacks } from './kept-errors.ts'
import {
  bundleRequires,
  dropAsmDirectives,
  dropProcessHandlers,
  routeBuiltinModules,
  routeComputedImports,
} from './node-habits.ts'
import type { RewriteContext } from './rewrite.ts'
import { declareImplicit, spellOutSloppyMode, undeclaredIn } from './sloppy.ts'
import { ownTemporaries } from './temporaries.ts'

/** An ES module with none of these is not worth parsing. */
const SIGNS =
  /__(dir|file)name|import(\.meta|\s*\()|getBuiltinModule|use asm|\.wasm\b|uncaughtException|unhandledRejection|[:=]\s*new \w*Error\(/

/** Undefined if there is nothing to do, or if it does not parse, which is for the bundler to report. */
function parse(code: string, file: string): Module | undefined {
  const mayBeCommonJs =
    /\.c?js$/.test(file) && (/\b(exports|require)\b/.test(code) || !/\b(import|export)\b/.test(code))
  const attempts = [
    () => (mayBeCommonJs ? new Module(code, file, 'commonjs') : undefined),
    () => (SIGNS.test(code) ? parseFile(code, file) : undefined),
  ]
  for (const attempt of attempts) {
    try {
      const module = attempt()
      if (module) return module
    } catch {
      // It is of the other kind, or of neither.
    }
  }
}

async function filesPrologue(files: NamedFile[], context: RewriteContext): Promise<string> {
  const cases = [...new Map(files.map(({ path, file }) => [path, file]))].map(async ([path, file]) => {
    context.watch(file)
    context.note(`embedding ${shortName(relativeTo(context.root, file))}`)
    return `case ${JSON.stringify(path)}: return "${pathProof(await dataUrl(file))}";`
  })
  return `const ${FILES} = { dataUrl(path) { switch (path) { ${(await Promise.all(cases)).join(' ')} } } }; ${fileSystem.trim()}`
}

/** `helpers` is this package's own module, which needs nothing. */
export function librariesPlugin(helpers: string, context: RewriteContext): Plugin {
  const named = new Map<string, NamedFile[]>()
  // The names that sloppy code, by module, and strict code assign without declaring them.
  const assigned = new Map<string, string[]>()
  const slips = new Set<string>()
  return {
    name: 'unfold:libraries',
    transform(code, id) {
      const module = isAbsolute(id) && id !== helpers ? parse(code, id) : undefined
      if (!module) return
      const text = new MagicString(code)
      dropAsmDirectives(module, text)
      if (id.includes('node_modules')) dropProcessHandlers(module, text)
      fixStacks(module, text, shortName(relativeTo(context.root, id)))
      if (code.includes('createRequire')) bundleRequires(module, text, id)
      routeComputedImports(module, text)
      routeBuiltinModules(module, text)
      for (const name of undeclaredIn(module, true)) slips.add(name)
      assigned.set(id, spellOutSloppyMode(module, text))
      named.set(id, embedFiles(module, text, id, context.root))
      if (!text.hasChanged()) return
      return {
        code: text.toString(),
        map: text.generateMap({ source: id, includeContent: true, hires: 'boundary' }).toString(),
      }
    },
    async intro({ modules }) {
      const kept = Object.entries(modules).map(([id, { code }]) => ({
        code: code ?? '',
        files: named.get(id),
      }))
      const files = kept.flatMap(({ code, files = [] }) =>
        files.filter(({ mention }) => code.includes(mention)),
      )
      return kept.some(({ code }) => code.includes(FILES)) ? filesPrologue(files, context) : ''
    },
    // Only the whole bundle shows every use of a global.
    renderChunk(code, { modules }) {
      const implicit = new Set(
        Object.entries(modules).flatMap(
          ([id, kept]) => assigned.get(id)?.filter((name) => kept.code?.includes(name)) ?? [],
        ),
      )
      if (!slips.size && !implicit.size) return
      const module = new Module(code, 'bundle.js')
      const text = new MagicString(code)
      const names = [...new Set([...slips, ...implicit])].filter((name) => module.namesGlobal(name)).sort()
      const globals = onGlobalObject(module, names)
      for (const name of names.filter((each) => implicit.has(each)))
        text.prepend(declareImplicit(name, globals.has(name)))
      ownTemporaries(
        module,
        text,
        names.filter((name) => !implicit.has(name) && !globals.has(name)),
      )
      if (!text.hasChanged()) return
      return { code: text.toString(), map: text.generateMap({ hires: 'boundary' }).toString() }
    },
  }
}
