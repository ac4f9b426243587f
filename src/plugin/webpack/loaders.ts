// Loaders do not run on a kernel, as they also lower its syntax and add code for hot reload. Their options are read.
import { existsSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import type { TsconfigCompilerOptions } from 'rolldown/utils'
import type { Compiler } from 'webpack'
import type { FileType, Treatment } from '../../compile/bundle/settings.ts'
import { ancestors, packageOf } from '../../paths.ts'
import { effectsOn, type Use } from './rules.ts'

const TYPES: Record<string, FileType> = {
  json: 'json',
  'asset/source': 'verbatim',
  'asset/bytes': 'binary',
  'asset/inline': 'url',
  'asset/resource': 'url',
  asset: 'url',
}

/** These change no result. */
const NEUTRAL = /unplugin[\\/]dist|(source-map|thread|cache)-loader|react-refresh|next-flight/
const COMPILERS = /\b(ts|swc|babel|esbuild)-loader\b/

interface SwcOptions {
  jsc?: {
    transform?: TsconfigCompilerOptions & { legacyDecorator?: boolean; decoratorMetadata?: boolean }
  }
}

const nameOf = ({ loader }: Use): string =>
  COMPILERS.exec(loader)?.[0] ?? packageOf(loader) ?? basename(loader)

const compilingWith = (compilerOptions: TsconfigCompilerOptions): Treatment => ({
  compiler: { tsconfig: { compilerOptions } },
})

function swcTreatment(use: Use): Treatment {
  const { transform = {} } = (use.options as SwcOptions).jsc ?? {}
  // Only Rspack's own reads no .swcrc.
  if (!use.loader.startsWith('builtin:') && transform.useDefineForClassFields === undefined)
    return { unknownCompiler: nameOf(use) }
  return compilingWith({
    useDefineForClassFields: transform.useDefineForClassFields ?? true,
    verbatimModuleSyntax: transform.verbatimModuleSyntax,
    experimentalDecorators: transform.legacyDecorator,
    emitDecoratorMetadata: transform.decoratorMetadata,
  })
}

type Reader = typeof import('../../compile/bundle/typescript.ts').readTsconfig

function tscTreatment(use: Use, file: string, root: string, read: Reader): Treatment {
  const { configFile = 'tsconfig.json', compilerOptions } = use.options as {
    configFile?: string
    compilerOptions?: TsconfigCompilerOptions
  }
  const candidates = ancestors(dirname(file)).map((folder) => resolve(folder, configFile))
  const [tsconfig, ...others] = [...new Set(candidates)].filter((each) => existsSync(each))
  if (!tsconfig) return { unknownCompiler: nameOf(use) }
  const all = {
    ...read(file, tsconfig)?.tsconfig.compilerOptions,
    ...compilerOptions,
  } as TsconfigCompilerOptions
  // The default target depends on the version of TypeScript, and the search starts at the first file that it meets.
  const isOpen =
    (!all.target && typeof all.useDefineForClassFields !== 'boolean') ||
    others.some((each) => each.startsWith(root))
  return { ...compilingWith(all), tsconfig, unknownCompiler: isOpen ? nameOf(use) : undefined }
}

function compilerTreatment(use: Use | undefined, file: string, root: string, read: Reader): Treatment {
  // webpack by itself only blanks the types out.
  if (!use) return compilingWith({ useDefineForClassFields: true, verbatimModuleSyntax: true })
  if (/(^|[:\\/])swc-loader/.test(use.loader)) return swcTreatment(use)
  return nameOf(use) === 'ts-loader' ? tscTreatment(use, file, root, read) : { unknownCompiler: nameOf(use) }
}

export const typeWith = ({ options }: Compiler, file: string, query: string): FileType | undefined =>
  TYPES[effectsOn([file, `?${query}`], options.module.rules).type ?? '']

/** Loads the compiler, so it is called only once a kernel is met. */
export async function webpackTreatments({
  options,
  context,
}: Compiler): Promise<(file: string) => Treatment> {
  const { readTsconfig } = await import('../../compile/bundle/typescript.ts')
  return (file) => {
    const { type = '', loaders, hasOwnParser } = effectsOn([file, ''], options.module.rules)
    const active = loaders.filter(({ loader }) => !NEUTRAL.test(loader))
    const isTypeScript = /\.[cm]?tsx?$/.test(file)
    // Loaders run from the last to the first, and something must compile TypeScript.
    const compiler =
      active.findLast(({ loader }) => COMPILERS.test(loader)) ?? (isTypeScript ? active.at(-1) : undefined)
    const skipped = active.filter((use) => use !== compiler && !COMPILERS.test(use.loader)).map(nameOf)
    return {
      ...(isTypeScript && compilerTreatment(compiler, file, context, readTsconfig)),
      type: TYPES[type],
      skipped: hasOwnParser ? [...skipped, "a rule's parser"] : skipped,
    }
  }
}
