import type { Place } from '../place.ts'
import { quote } from '../quote.ts'
import { type Gap, scanCells } from './cells.ts'

const DECIMAL_COMMA = /^[-+\u2212]?\d+,\d+(?:[ed][-+\u2212]?\d+)?$/i
/** `1,234` is either a fraction or a thousand. */
const ONE_GROUP = /^[-+\u2212]?[1-9]\d{0,2},\d{3}$/
export const GROUPED =
  /^[-+\u2212]?[1-9]\d{0,2}(?:(?:,\d{3}){1,6}(?:\.\d+)?|(?:[.'’\p{Zs}]\d{3}){1,6}(?:[.,]\d+)?)$/u
/** `1 234` as a whole cell between stronger separators. */
const SPACED_GROUPS = /(?:^|[;,\t]) ?([-+]?[1-9]\d{0,2}(?: \d{3}){1,6}(?:[.,]\d+)?) ?(?=$|[;,\t])/
/** The same with a no-break space, which is how locales that group with a space write it. */
const NO_BREAK_GROUPS = /(?<![\d.])([1-9]\d{0,2}[\u00a0\u202f\u2009]\d{3})(?!\d)/
/** `0,05`, `1,000`, `-0,5` and `1,5e-3`: unlikely ways to write two columns. */
const ONE_NUMBER_LIKE = /,0\d|^[-\u2212]0,|[ed]/i

export const NO_GROUPING = 'Save the numbers without thousands separators.'
const DISAMBIGUATE = 'Write decimals with a point, or put a blank after each comma that separates columns.'

interface Occurrence {
  line: number
  text: string
}

/** Decides, row by row, what a comma means, and checks that the whole file agrees. */
export class Punctuation {
  private readonly file: Place
  private point?: Occurrence
  private decimalComma?: Occurrence
  private separatingComma?: Occurrence
  /** A decimal comma that cannot be a thousands separator. */
  private certain = false
  /** Rows like `1,5`: two integers, or one fraction. The second is one that looks like a fraction. */
  private pair?: Occurrence
  private oddPair?: Occurrence
  /** If every such row starts with `0,`, a column of fractions is likelier than a column of zeros. */
  private pairs = 0
  private zeroPairs = 0

  constructor(file: Place) {
    this.file = file
  }

  /** Whether the commas between digits on this line are decimal commas. */
  hasDecimalCommas(text: string, line: number): boolean {
    if (!/[,;\t]|[^ -~]/.test(text)) return false
    const gaps = new Set<Gap>()
    let single: string | undefined
    let list: string | undefined
    const end = scanCells(text, true, (cell) => {
      if (cell.gap !== 'none') gaps.add(cell.gap)
      if (cell.quoted || !cell.text.includes(',')) return
      if (DECIMAL_COMMA.test(cell.text) || GROUPED.test(cell.text)) single ??= cell.text
      else list ??= cell.text
    })
    const row = text.slice(0, end)
    const mixed = gaps.has('blank') && gaps.size > 1
    const spaced = NO_BREAK_GROUPS.exec(row) ?? (mixed ? SPACED_GROUPS.exec(row) : null)
    if (spaced)
      throw this.file.line(line).error(`${quote(spaced[1])} could be one number or two.`, NO_GROUPING)

    if (list !== undefined || gaps.has('comma')) {
      if (single !== undefined && gaps.has('semicolon')) throw this.ambiguous({ line, text: single })
      this.separatingComma ??= { line, text: row.trim() }
      return false
    }
    if (single === undefined) return false
    if (gaps.size === 0) return this.loneCell({ line, text: single }, row.includes(';'))
    if (gaps.has('blank') || gaps.size > 1) throw this.ambiguous({ line, text: single })
    // Programs that separate with semicolons do so because the comma is their decimal mark.
    if (gaps.has('semicolon')) this.certain = true
    return true
  }

  private loneCell(occurrence: Occurrence, semicolon: boolean): boolean {
    if (this.decimalComma) return true
    this.pair ??= occurrence
    this.pairs++
    if (occurrence.text.startsWith('0,')) this.zeroPairs++
    if (semicolon || ONE_NUMBER_LIKE.test(occurrence.text)) this.oddPair ??= occurrence
    return false
  }

  /** Records the cell's decimal mark, and gives the cell with a point for it. */
  withPoint(text: string, line: number): string {
    if (!this.point && text.includes('.')) this.point = { line, text }
    if (!text.includes(',') || !DECIMAL_COMMA.test(text)) return text
    this.decimalComma ??= { line, text }
    if (!ONE_GROUP.test(text)) this.certain = true
    return text.replace(',', '.')
  }

  /** Call after the last row. `named` is the number of columns that a header names, or 0. */
  finish(named: number): void {
    const { point, decimalComma, separatingComma, pair, oddPair, file } = this
    if (decimalComma) {
      const place = file.line(decimalComma.line)
      const comma = quote(decimalComma.text)
      if (point) {
        throw place.error(
          `${comma} has a comma, but ${quote(point.text)} on line ${point.line} has a point.`,
          'Use one decimal mark throughout, and no thousands separators.',
        )
      }
      if (!this.certain) {
        const remedy = 'Write decimals with a point, and no thousands separators.'
        throw place.error(`the comma in ${comma} could mark decimals or thousands.`, remedy)
      }
      if (pair) throw this.ambiguous(pair)
      place.note(`commas were read as decimal marks, as in ${comma}.`)
    } else if (pair && !separatingComma && named < 2) {
      if (oddPair) throw this.ambiguous(oddPair)
      if (DECIMAL_COMMA.test(pair.text) && !point) {
        if (named === 1 || (this.pairs > 1 && this.pairs === this.zeroPairs)) throw this.ambiguous(pair)
        file.line(pair.line).note(`${quote(pair.text)} was read as two columns, not as a decimal comma.`)
      }
    }
  }

  private ambiguous({ line, text }: Occurrence): Error {
    return this.file.line(line).error(`${quote(text)} could be one number or several.`, DISAMBIGUATE)
  }
}
