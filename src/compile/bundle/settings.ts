// What a host would make of a kernel's source, in a form that is the same for every host.
import type { InputOptions } from 'rolldown'
import type { TransformOptions } from 'rolldown/utils'
import type { Rewritten } from './rewrite.ts'

/** A setting that cannot reach a kernel. The build warns of each file in which the pattern is found. */
export interface Caveat {
  /** The source of a regular expression. */
  pattern: string
  /** The source and flags of another, which what is found must match too. */
  only?: [string, string]
  /** Goes on from "k.ts has …, but". */
  reason: string
}

/** Those that hold for all files. They are plain data, as they are part of a bundle's key. */
export interface Settings {
  define: Record<string, string>
  /** Definitions, as JSON, that are one object for all their uses. */
  objects?: Record<string, string>
  /** Definitions also hold where a pattern takes their object apart, as in `const { NODE_ENV } = process.env`. */
  destructures?: boolean
  /** Globals that stand for an import, in Rolldown's form. */
  inject?: Record<string, string | [string, string]>
  /** Globals that stand for a `require` of the first string, and then for its properties. */
  provide?: Record<string, string[]>
  dropLabels?: string[]
  dropConsole?: boolean
  /** Neither `sideEffects` in package.json nor a comment lets code be dropped. */
  ignoresAnnotations?: boolean
  /** Node will load what the bundle leaves out. */
  isForNode?: boolean
  /** From a host that is built on Rolldown. */
  rolldown?: Pick<InputOptions, 'tsconfig' | 'transform' | 'treeshake'>
  caveats?: Caveat[]
}

export const FILE_TYPES = [
  ...(['js', 'jsx', 'ts', 'tsx', 'json'] as const),
  // Only `verbatim` text keeps a byte-order mark.
  ...(['text', 'verbatim', 'base64', 'binary', 'empty', 'url'] as const),
]
export type FileType = (typeof FILE_TYPES)[number]

/** Those that hold for one file. */
export interface Treatment {
  /** Where the extension does not tell. */
  type?: FileType
  /** What makes JavaScript of TypeScript: the host's own compiler, or options that make Oxc do the same. */
  compiler?: ((code: string) => Promise<Rewritten | undefined>) | TransformOptions
  /** The tsconfig that the compiler reads, if it is not the nearest. */
  tsconfig?: string
  /** Names the host's compiler, if its options cannot be read. */
  unknownCompiler?: string
  /** Other loaders of the host's. */
  skipped?: string[]
}

/** What `resolve` gives for a module that the host leaves empty, as for `false` in a package's `browser` field. */
export const EMPTY_MODULE = '\0unfold_empty'

export interface HostView {
  settings: Settings
  treat?(file: string): Treatment
  /** Of a file that is imported with a query, where the host's configuration gives that a meaning. */
  typeWith?(file: string, query: string): FileType | undefined
  /** Those of the host's plugins that only define names. */
  definers?: readonly unknown[]
  /** The file that the host picks for an import, by its aliases, main fields and conditions. */
  resolve?(source: string, importer: string, isRequire?: boolean): Promise<string | undefined>
}

/** For a caveat: a name such as `a.b`, but not as the end of a longer one. */
export const namePattern = (name: string): string =>
  `(?<![\\w$.])${name.replace(/[^\w ]/g, '\\$&').replace(/ +/g, '\\s+')}(?![\\w$])`
