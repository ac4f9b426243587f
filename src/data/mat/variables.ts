import { basename } from 'node:path'
import type { Place } from '../place.ts'
import { quote, showName } from '../quote.ts'
import type { Pattern } from '../request.ts'
import type { DataRecord, DataValue } from '../value.ts'

/** A variable that has been found but not read, so that one nobody selects costs nothing and cannot fail. */
export interface Variable {
  name: string
  read(place: Place): DataValue
}

const LISTED_NAMES = 20

export function readVariables(
  variables: readonly Variable[],
  patterns: readonly Pattern[],
  path: string,
  place: Place,
): DataRecord {
  const names = [...new Set(variables.map(({ name }) => name))]
  for (const { text, regexp } of patterns) {
    if (names.some((name) => regexp.test(name))) continue
    const remedy = names.length > 0 ? `Choose from ${list(names)}.` : 'The file has no variables.'
    throw place.error(`no variable matches ${quote(text)}.`, remedy)
  }

  const selected = new Map<string, Variable>()
  for (const variable of variables) {
    const { name } = variable
    if (patterns.length > 0 && !patterns.some(({ regexp }) => regexp.test(name))) continue
    if (selected.has(name)) place.note(`${showName(name)} is saved more than once; the last one is used.`)
    selected.set(name, variable)
  }

  function without(refused: string): string {
    const others = names.filter((name) => name !== refused)
    const convert = 'Save it as numbers, text, cells or structs'
    if (others.length === 0) return `${convert}; the file has no other variable to select.`
    return `${convert}, or select the others: load(${quote(basename(path), Infinity)}, ${list(others)}).`
  }

  return Object.fromEntries(
    Array.from(selected, ([name, variable]) => [
      name,
      variable.read(place.at(`variable ${showName(name)}`, () => without(name))),
    ]),
  )
}

function list(names: readonly string[]): string {
  const shown = names.slice(0, LISTED_NAMES).map((name) => quote(name))
  return shown.join(', ') + (names.length > LISTED_NAMES ? ', …' : '')
}
