const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
const SPECIAL = /^([+-]?)(?:(inf|infinity|∞)|nan|na)$/i

/** Stricter than `Number`, which also takes `''` and `0x10`. Undefined if `word` is no number that a double holds. */
export function parseNumber(word: string): number | undefined {
  if (DECIMAL.test(word)) return finite(word)
  const plain = respell(word)
  if (DECIMAL.test(plain)) return finite(plain)
  const special = SPECIAL.exec(plain)
  if (!special) return undefined
  if (!special[2]) return NaN
  return special[1] === '-' ? -Infinity : Infinity
}

/** Whether `word` is written as a number, however large. */
export function spellsNumber(word: string): boolean {
  return DECIMAL.test(word) || DECIMAL.test(respell(word)) || SPECIAL.test(respell(word))
}

/** Replaces the typographic minus and Fortran's exponent letter. */
function respell(word: string): string {
  return word.replaceAll('\u2212', '-').replace(/(?<=[\d.])d/i, 'e')
}

function finite(digits: string): number | undefined {
  const number = Number(digits)
  return Number.isFinite(number) ? number : undefined
}
