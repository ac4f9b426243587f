import { extname } from 'node:path'
import { messageOf } from '../runtime/errors.ts'
import type { Place } from './place.ts'
import { quote } from './quote.ts'

export interface Pattern {
  /** As the user wrote it. */
  text: string
  regexp: RegExp
}

/** What `load()`'s arguments ask for. No patterns means every variable. */
export interface Request {
  format: 'mat' | 'ascii'
  patterns: Pattern[]
}

/** The file that `load(file, ...names)` reads. Never throws, so a file can be watched before it is valid. */
export function dataPath(file: string, names: readonly string[]): string {
  return extname(file) === '' && !names.includes('-ascii') ? `${file}.mat` : file
}

export function parseRequest(path: string, names: readonly string[], place: Place): Request {
  const patterns: Pattern[] = []
  let forced: Request['format'] | undefined
  let regexpFrom: number | undefined
  for (const name of names) {
    if (name === '-mat' || name === '-ascii') {
      if (forced && `-${forced}` !== name) throw place.error("'-mat' and '-ascii' conflict.", 'Keep one.')
      forced = name === '-mat' ? 'mat' : 'ascii'
    } else if (name === '-regexp') {
      regexpFrom ??= patterns.length
    } else if (name.startsWith('-')) {
      throw place.error(`${quote(name)} is not an option.`, "Use '-mat', '-ascii' or '-regexp'.")
    } else {
      patterns.push({ text: name, regexp: regexpFrom === undefined ? wildcard(name) : compile(name, place) })
    }
  }
  if (regexpFrom === patterns.length) {
    throw place.error("nothing follows '-regexp'.", 'Add a regular expression after it.')
  }
  const format = forced ?? (extname(path).toLowerCase() === '.mat' ? 'mat' : 'ascii')
  if (format === 'ascii' && patterns.length > 0) {
    throw place.error(
      `a text table has no variables, so ${quote(patterns[0].text)} cannot be selected.`,
      "Remove the names, or add '-mat' if this is a MAT-file.",
    )
  }
  return { format, patterns }
}

function wildcard(name: string): RegExp {
  const literals = name.split(/\*+/).map((part) => part.replace(/[\\^$.+?()[\]{}|]/g, '\\$&'))
  return new RegExp(`^${literals.join('.*')}$`, 's')
}

function compile(source: string, place: Place): RegExp {
  try {
    return new RegExp(source)
  } catch (error) {
    throw place.error(`${messageOf(error)}.`, "Names after '-regexp' use JavaScript's syntax.")
  }
}
