// The options of esbuild that change what code means. Vite 6 and 7 take the same ones.
import type { BuildOptions, TransformOptions } from 'esbuild'
import { namePattern, type Caveat, type Settings } from '../../compile/bundle/settings.ts'

type Options = Pick<TransformOptions, 'drop' | 'dropLabels' | 'pure' | 'mangleProps'>

/** esbuild makes one variable of an object or an array, where Rolldown writes it out at each use. */
export const objectsIn = (define: Settings['define']): Settings['objects'] =>
  Object.fromEntries(Object.entries(define).filter(([, code]) => /^\s*[[{]/.test(code)))

/** Whether such a call is dropped depends on the minifier. The console's keep their arguments, and change no result. */
export const pureCaveats = (names: readonly string[] = []): Caveat[] =>
  names
    .filter((name) => !/^console\b/.test(name))
    .map((name) => ({
      pattern: `(?<!function\\s+)${namePattern(name)}(?=\\s*\\()`,
      reason:
        'the option that calls it pure, and lets the bundler drop calls of it, does not reach a kernel.',
    }))

export function sharedSettings({ drop, dropLabels, pure, mangleProps }: Options): Omit<Settings, 'define'> {
  const caveats = pureCaveats(pure)
  if (mangleProps)
    caveats.push({
      pattern: '[\\w$]+',
      only: [mangleProps.source, mangleProps.flags],
      reason:
        'mangleProps does not reach a kernel, so its arguments and results must not have such a property.',
    })
  return { dropLabels, dropConsole: drop?.includes('console'), caveats }
}

/** A banner's variables are in reach of every module, but not of a kernel on a worker. */
export function bannerCaveats({ banner }: BuildOptions): Caveat[] {
  const declared = [...(banner?.js ?? '').matchAll(/\b(?:const|let|var|function|class)\s+([\w$]+)/g)]
  return (
    declared
      // A kernel has its own of these.
      .filter(([, name]) => !/^(require|__dirname|__filename)$/.test(name))
      .map(([, name]) => ({
        pattern: namePattern(name),
        reason: 'the banner that declares it does not reach a kernel. Use define or inject.',
      }))
  )
}

/** The user's, and the one that esbuild adds for a browser. */
export function definitions(options: BuildOptions): Settings['define'] {
  const { define = {}, platform = 'browser', minify } = options
  const isMinified = minify || (options.minifyWhitespace && options.minifyIdentifiers && options.minifySyntax)
  if (platform !== 'browser') return define
  return { 'process.env.NODE_ENV': isMinified ? '"production"' : '"development"', ...define }
}
