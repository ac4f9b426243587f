import { readFileSync } from 'node:fs'
import { UNFOLD_QUERY } from '../options/query.ts'

/** The imports in a file of any syntax, but for those in comments, and in templates that write code. */
export function importsIn(code: string): string[] {
  const live = code.replace(/^\s*(\/\/.*|\/\*[^]*?\*\/)/gm, '')
  const matches = live.matchAll(/\b(?:from|import|require)\s*\(?\s*(['"`])([^\n]*?)\1/g)
  return [...matches].map((match) => match[2]).filter((specifier) => !specifier.includes('${'))
}

/** The `?unfold` imports of some files, and of those that `follow` makes of their other imports. */
export function* unfoldImports(
  files: Iterable<string>,
  follow: (specifier: string, importer: string) => string[],
): Generator<[importer: string, specifier: string]> {
  const reached = new Set(files)
  for (const importer of reached) {
    for (const specifier of importsIn(readFileSync(importer, 'utf8'))) {
      if (UNFOLD_QUERY.test(specifier)) yield [importer, specifier]
      else for (const file of follow(specifier, importer)) reached.add(file)
    }
  }
}
