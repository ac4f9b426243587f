import type { Place } from '../place.ts'
import { showName } from '../quote.ts'
import type { DataValue } from '../value.ts'
import { countOf, reorder, toCells, toStructs } from './arrays.ts'
import { reserveChars, toText } from './chars.ts'
import { Entries, type Entry } from './octave-entries.ts'
import { readOctaveNumbers } from './octave-numbers.ts'
import type { Variable } from './variables.ts'

/** Octave's default format is text, whatever the file is called. */
export function listOctave(bytes: Buffer, file: Place): Variable[] {
  // The leading line end lets the first block be found like any other.
  let text = `\n${bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '')}`
  if (text[text.indexOf('\n', 1) - 1] === '\r') text = text.replaceAll('\r\n', '\n')
  if (!text.endsWith('\n')) throw file.damaged('the last line is cut short')

  const variables: Variable[] = []
  const entries = new Entries(text, 1)
  entries.skipToNext()
  while (!entries.done) {
    const start = entries.at
    const numbered = file.at(`variable number ${variables.length + 1}`)
    numbered.reserveValues(1)
    const { name, children } = entries.next(numbered)
    const place = file.at(`variable ${showName(name)}`)
    for (let pending = children; pending > 0; pending--) pending += entries.next(place).children
    variables.push({ name, read: (at) => readNext(new Entries(text, start), at) })
  }
  return variables
}

function readNext(entries: Entries, place: Place): DataValue {
  return readValue(entries.next(place), entries, place)
}

function readValue(entry: Entry, entries: Entries, place: Place): DataValue {
  switch (entry.type) {
    case 'string':
      return readString(entry, place)
    case 'cell':
      return toCells(entry.shape, place, (at) => readNext(entries, at))
    case 'scalar struct':
    case 'struct':
      return readStruct(entry, entries, place)
    case 'function handle':
      throw place.unsupported('a function handle')
    default:
      return readOctaveNumbers(entry, place)
  }
}

function readString({ shape, body }: Entry, place: Place): DataValue {
  const count = reserveChars(shape, place)
  const codes = Buffer.from(body, 'latin1')
  if (shape.length > 2) return toText(shape, new Uint8Array(codes), place)
  // Two-dimensional text is written row after row, and anything else column-major.
  return toText(shape, reorder(codes, new Uint8Array(count), [shape[1], shape[0]]), place)
}

function readStruct({ type, shape, children }: Entry, entries: Entries, place: Place): DataValue {
  const names: string[] = []
  const values: DataValue[] = []
  if (type === 'scalar struct') place.reserveValues(children)
  for (let i = 0; i < children; i++) {
    const field = entries.next(place)
    names.push(field.name)
    values.push(readValue(field, entries, place.inside(`.${showName(field.name)}`)))
  }
  if (type === 'scalar struct') return toStructs([1, 1], names, place, (_at, _i, field) => values[field])

  // Each field of a struct array is a cell array, which is row-major by now.
  const count = countOf(shape, place)
  return toStructs([1, count], names, place, (at, i, field) => {
    const cells = values[field]
    if (!Array.isArray(cells) || cells.length !== count) {
      throw at.damaged('the field does not have the size of its struct array')
    }
    return cells[i]
  })
}
