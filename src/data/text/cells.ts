/** What stands between two cells. The strongest separator in the gap names it. */
export type Gap = 'none' | 'blank' | 'tab' | 'comma' | 'semicolon'

export interface Cell {
  text: string
  quoted: boolean
  /** The gap before it; `none` for the first cell of a line. */
  gap: Gap
  /** How many empty cells that gap holds. */
  empties: number
}

/** A spreadsheet's error value, or the infinity or NaN of old C libraries: damaged data, not a comment. */
const NOT_A_COMMENT = /#(?:N\/A|NV\b|[A-Z/0]{3,12}[!?]|(?<=\d\.#)[A-Z])/y
/** `50%` that ends a cell is a percentage, which must not be read as 50 and a comment. */
const PERCENTAGE = /(?<=\d)%(?: *(?:$|[,;\t])| +[-+]?[\d.]+%)|(?<=\d[ \u00a0])%[,;\t]/y

/** Includes the no-break and typographic spaces of pasted text, and byte-order marks of joined files. */
function isBlank(char: string): boolean {
  return char === ' ' || (char > '~' ? /[\p{Zs}\u200b\ufeff]/u.test(char) : char === '\f' || char === '\v')
}

function isDigit(char: string | undefined): boolean {
  return char !== undefined && char >= '0' && char <= '9'
}

function startsComment(line: string, at: number): boolean {
  if (line[at] !== '%' && line[at] !== '#') return false
  const exception = line[at] === '%' ? PERCENTAGE : NOT_A_COMMENT
  exception.lastIndex = at
  return !exception.test(line)
}

/**
 * Visits the cells of a line that are not empty, one at a time because a line can hold millions.
 * With `keepCommas`, a comma between two digits stays inside its cell. Returns where the comment starts.
 */
export function scanCells(line: string, keepCommas: boolean, visit: (cell: Cell) => void): number {
  let first = true
  let commas = 0
  let semicolons = 0
  let tabs = 0
  let at = 0

  function emit(text: string, quoted: boolean): void {
    const gap = first ? 'none' : semicolons ? 'semicolon' : commas ? 'comma' : tabs ? 'tab' : 'blank'
    const separators = commas + semicolons || tabs
    visit({ text, quoted, gap, empties: first ? separators : Math.max(0, separators - 1) })
    first = false
    commas = semicolons = tabs = 0
  }

  while (at < line.length && !startsComment(line, at)) {
    const char = line[at]
    const close = char === '"' || char === "'" ? line.indexOf(char, at + 1) : -1
    let end = at + 1
    if (char === ',') commas++
    else if (char === ';') semicolons++
    else if (char === '\t') tabs++
    else if (close >= 0 && endsCell(line, close + 1, false)) {
      const text = line.slice(at + 1, close).trim()
      // A spreadsheet quotes a comment that holds its separator.
      if (first && startsComment(text, 0)) break
      if (text) emit(text, true)
      end = close + 1
    } else if (!isBlank(char)) {
      while (!endsCell(line, end, keepCommas)) end++
      emit(line.slice(at, end), false)
    }
    at = end
  }
  return at
}

function endsCell(line: string, at: number, keepCommas: boolean): boolean {
  if (at >= line.length) return true
  const char = line[at]
  if (isDigit(char)) return false
  if (char === ',') return !(keepCommas && isDigit(line[at - 1]) && isDigit(line[at + 1]))
  return char === ';' || char === '\t' || isBlank(char) || startsComment(line, at)
}
