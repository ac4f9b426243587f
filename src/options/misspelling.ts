import { distance } from 'fastest-levenshtein'

/** Matches `?unfold`, and what may be meant as that. Also valid as a Go regular expression, for esbuild. */
export const UNFOLD_LIKE = /\?(.*&)?([Uu][NnFf]|n[uf]|threads=|repetition=|state=auto)/

/** What to tell of an import without `?unfold`, if it seems meant to have one. */
export function misspelling(specifier: string): string | undefined {
  const keys = specifier.split(/[?&=,;]/).slice(1)
  const isMeant = keys.some(
    (key) => distance(key.toLowerCase(), 'unfold') <= 2 || /^(threads|repetition)$/.test(key),
  )
  if (!isMeant && !specifier.includes('state=auto')) return
  return 'This is the plain module, on one thread. To unfold it, write the query as in ?unfold&threads=4.'
}
