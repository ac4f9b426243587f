import { LIMITS } from '../limits.ts'
import type { Place } from '../place.ts'
import { quote } from '../quote.ts'
import { type Gap, scanCells } from './cells.ts'
import { spellsNumber } from './number.ts'

/** Starts like a number, or is how programs write a missing one. */
const NUMBER_LIKE = /^[[({<$€£]?[-+\u2010-\u2015\u2212]?\.?\p{Nd}|^(?:#.*|n\/a|null|none|[-?])$/iu

/** Counts `1,5` between semicolons or tabs as one cell, so that its line can be compared with others. */
const DECIMAL_COMMA_CELL = /((?:^|[;\t]) ?[-+]?\d+),(?=\d+(?:[ed][-+]?\d+)? ?(?:$|[;\t]))/gi

/** What a line is made of. */
export interface Outline {
  line: number
  text: string
  cells: number
  /** The last kind of gap on the line. */
  gap: Gap
  numbers: number
  /** Cells that are numbers or look like failed ones. */
  numberLike: number
  firstNonNumber?: string
}

export function outline(text: string, line: number): Outline {
  const found: Outline = { line, text, cells: 0, gap: 'none', numbers: 0, numberLike: 0 }
  scanCells(/[;\t]/.test(text) ? text.replace(DECIMAL_COMMA_CELL, '$1.') : text, false, (cell) => {
    const isNumber = spellsNumber(cell.text.replace(',', '.'))
    found.cells++
    found.gap = cell.gap
    if (isNumber) found.numbers++
    else found.firstNonNumber ??= cell.text
    if (isNumber || NUMBER_LIKE.test(cell.text)) found.numberLike++
  })
  return found
}

/** The lines of text above a table. Skipping a row of data that has a typo would shift all the rest. */
export class Header {
  private readonly file: Place
  private readonly lines: Outline[] = []

  constructor(file: Place) {
    this.file = file
  }

  add(line: Outline): void {
    if (this.lines.push(line) > LIMITS.headerLines) throw this.noNumbers()
  }

  /** Skips the lines above `row`, the first of numbers. Returns how many columns they seem to name, or 0. */
  close(row: Outline): number {
    let named = false
    for (const above of this.lines) {
      const place = this.file.line(above.line)
      // Between the columns' names and their numbers, a line with a number in it is data.
      const inTable = named && above.numbers > 0 && above.line === row.line - 1
      if (inTable || resemblesData(above, row)) {
        throw place.error(
          `${quote(above.firstNonNumber ?? '')} is not a number, so this is either a header or a damaged row.`,
          'Correct it, or start the line with % to skip it.',
        )
      }
      named ||= sameLayout(above, row)
      place.note(`skipped the title or header ${quote(above.text.trim())}.`)
    }
    if (named) return row.cells
    return this.lines.at(-1)?.cells === 1 ? 1 : 0
  }

  noNumbers(): Error {
    const culprit = this.lines.find(({ numberLike }) => numberLike > 0) ?? this.lines.at(0)
    if (!culprit) return this.file.error('the file holds no numbers.', 'Save the table again.')
    const scope =
      this.lines.length > LIMITS.headerLines ? `none of the first ${LIMITS.headerLines} lines` : 'no line'
    return this.file
      .line(culprit.line)
      .error(
        `${quote(culprit.firstNonNumber ?? '')} is not a number, and ${scope} holds only numbers.`,
        'Remove labels, dates, units and thousands separators, or start lines of text with %.',
      )
  }
}

function sameLayout(a: Outline, b: Outline): boolean {
  return a.cells === b.cells && a.gap === b.gap
}

function resemblesData(above: Outline, row: Outline): boolean {
  if (sameLayout(above, row)) return above.numbers > 0 || above.numberLike === above.cells
  return above.numbers > 0 && above.numberLike * 2 > above.cells
}
