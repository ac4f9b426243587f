import type { Place } from '../place.ts'
import { plural, quote } from '../quote.ts'
import type { Matrix } from '../value.ts'
import { type Cell, scanCells } from './cells.ts'
import { Header, outline } from './header.ts'
import { parseNumber, spellsNumber } from './number.ts'
import { GROUPED, NO_GROUPING, Punctuation } from './punctuation.ts'

const FILL = 'Write NaN for a missing value.'

export function readTable(text: string, file: Place): Matrix {
  const header = new Header(file)
  const punctuation = new Punctuation(file)
  let rows: Rows | undefined
  let named = 0

  const lineEnd = /\r{0,2}\n|\r/g
  for (let start = 0, line = 1; start < text.length; line++) {
    const found = lineEnd.exec(text)
    const content = text.slice(start, found?.index)
    start = found ? lineEnd.lastIndex : text.length
    if (!rows) {
      const first = outline(content, line)
      if (first.numbers < first.cells) header.add(first)
      if (first.numbers < first.cells || first.cells === 0) continue
      named = header.close(first)
      rows = new Rows(punctuation, file)
    }
    rows.add(content, line)
  }

  if (!rows) throw header.noNumbers()
  punctuation.finish(named)
  return rows.toMatrix()
}

/** Collects rows of numbers, and holds each to the layout of the first. */
class Rows {
  private readonly punctuation: Punctuation
  private readonly file: Place
  private data = new Float64Array(1024)
  private length = 0
  private first?: { line: number; columns: number; holes: string }

  constructor(punctuation: Punctuation, file: Place) {
    this.punctuation = punctuation
    this.file = file
  }

  add(text: string, line: number): void {
    const start = this.length
    // Where the empty cells are. A margin, or doubled tabs, are only layout if every row has the same.
    let holes = ''
    scanCells(text, this.punctuation.hasDecimalCommas(text, line), (cell) => {
      const column = this.length - start
      if (cell.empties > 0) {
        if (cell.gap === 'comma' || cell.gap === 'semicolon') {
          throw this.file.line(line).error(`the cell after number ${column} is empty.`, FILL)
        }
        holes += `${column}:${cell.empties} `
      }
      this.push(this.parse(cell, line))
    })
    const columns = this.length - start
    if (columns === 0) return

    if (!this.first && holes) this.file.line(line).note('columns that are empty in every row were left out.')
    const first = (this.first ??= { line, columns, holes })
    if (columns !== first.columns) {
      const cause = `this row has ${plural(columns, 'number')}, but line ${first.line} has ${first.columns}.`
      throw this.file.line(line).error(cause, `Give every row the same length. ${FILL}`)
    }
    if (holes !== first.holes) {
      const cause = `this row and line ${first.line} have empty cells in different places.`
      throw this.file.line(line).error(cause, `Put one separator between numbers. ${FILL}`)
    }
  }

  toMatrix(): Matrix {
    const columns = this.first?.columns ?? 1
    return { data: this.data.slice(0, this.length), shape: [this.length / columns, columns] }
  }

  private parse({ text }: Cell, line: number): number {
    const spelled = this.punctuation.withPoint(text, line)
    const number = parseNumber(spelled)
    if (number !== undefined) return number
    const place = this.file.line(line)
    if (GROUPED.test(text)) throw place.error(`${quote(text)} has thousands separators.`, NO_GROUPING)
    if (spellsNumber(spelled)) throw place.error(`${quote(text)} is too large for a double.`, 'Write Inf.')
    throw place.error(`${quote(text)} is not a number.`, `Correct it, or start a comment with %. ${FILL}`)
  }

  private push(number: number): void {
    this.file.reserve(Float64Array.BYTES_PER_ELEMENT)
    if (this.length === this.data.length) {
      const larger = new Float64Array(2 * this.length)
      larger.set(this.data)
      this.data = larger
    }
    this.data[this.length++] = number
  }
}
