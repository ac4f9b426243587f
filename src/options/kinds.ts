/** A kind of value. `parse` takes it as text or typed, and gives undefined for anything else. */
export interface Kind<T> {
  allowed: string
  /** The words among its values, for suggesting a spelling. */
  words: readonly string[]
  parse(value: unknown): T | undefined
}

function toNumber(value: unknown): number {
  if (typeof value === 'number') return value
  return typeof value === 'string' && /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(value) ? Number(value) : NaN
}

export function whole(least: number, most: number): Kind<number> {
  return {
    allowed: `a whole number from ${least} to ${most}`,
    words: [],
    parse(value) {
      const number = toNumber(value)
      return Number.isInteger(number) && number >= least && number <= most ? number : undefined
    },
  }
}

export function oneOf<const T extends string>(...words: T[]): Kind<T> {
  return { allowed: words.join(', '), words, parse: (value) => words.find((word) => word === value) }
}

export function either<A, B>(first: Kind<A>, second: Kind<B>): Kind<A | B> {
  return {
    allowed: `${first.allowed}, or ${second.allowed}`,
    words: [...first.words, ...second.words],
    parse: (value) => first.parse(value) ?? second.parse(value),
  }
}

export const boolean: Kind<boolean> = {
  allowed: 'true, false',
  words: ['true', 'false'],
  parse: (value) =>
    /^(true|1)$/.test(String(value)) ? true : /^(false|0)$/.test(String(value)) ? false : undefined,
}

export const none: Kind<false> = {
  allowed: 'false',
  words: ['false'],
  parse: (value) => (value === false || value === 'false' ? false : undefined),
}

export const infinity: Kind<number> = {
  allowed: 'Infinity',
  words: ['Infinity'],
  parse: (value) => (/^inf(inity)?$/i.test(String(value)) ? Infinity : undefined),
}

export const fraction: Kind<number> = {
  allowed: 'a number from 0 to below 1, such as 1e-9',
  words: [],
  parse: (value) => (toNumber(value) >= 0 && toNumber(value) < 1 ? toNumber(value) : undefined),
}

/** `1,0,0`, or as MATLAB writes it: `[true,false,false]`, `[1 0 0]`. */
export const booleanList: Kind<boolean[]> = {
  allowed: 'a list such as 1,0,0',
  words: [],
  parse(value) {
    const items: unknown[] = Array.isArray(value)
      ? value
      : String(value)
          .replace(/^\[(.*)\]$/, '$1')
          .trim()
          .split(/\s*,\s*|\s+/)
    const list = items.map((item) => boolean.parse(item))
    return list.length && !list.includes(undefined) ? (list as boolean[]) : undefined
  },
}

export function text(allowed: string, pattern = /^[^\p{Cc}]+$/u): Kind<string> {
  return {
    allowed,
    words: [],
    parse: (value) => (typeof value === 'string' && pattern.test(value) ? value : undefined),
  }
}

export const list: Kind<unknown[]> = {
  allowed: 'an array of Rollup or Rolldown plugins',
  words: [],
  parse: (value) => (Array.isArray(value) ? value : undefined),
}
