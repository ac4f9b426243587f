import { UnfoldError } from '../runtime/errors.ts'
import { formatBytes, LIMITS } from './limits.ts'

/** What all the places of one file share. */
interface Reading {
  path: string
  notes: Set<string>
  bytes: number
  inflated: number
  values: number
}

const SMALLER = 'Select fewer variables, save a smaller file, or read it at run time.'

/** A position in a data file. It words errors, collects notes and keeps the file within its limits. */
export class Place {
  private readonly reading: Reading
  private readonly label: string
  private readonly depth: number
  /** How to load the file without the variable that this place is in. */
  private readonly alternative: () => string

  private constructor(reading: Reading, label: string, depth: number, alternative: () => string) {
    this.reading = reading
    this.label = label
    this.depth = depth
    this.alternative = alternative
  }

  static file(path: string): Place {
    return new Place({ path, notes: new Set(), bytes: 0, inflated: 0, values: 0 }, '', 0, () => '')
  }

  get notes(): string[] {
    return [...this.reading.notes]
  }

  at(label: string, alternative = this.alternative): Place {
    return new Place(this.reading, label, this.depth, alternative)
  }

  line(number: number): Place {
    return this.at(this.label ? `${this.label}, line ${number}` : `line ${number}`)
  }

  /** One level down, such as `.field` or `{3}`. */
  inside(step: string): Place {
    if (this.depth === LIMITS.depth) {
      throw this.limit(`cells and structs nest more than ${LIMITS.depth} deep.`, 'Save a flatter value.')
    }
    return new Place(this.reading, this.label + step, this.depth + 1, this.alternative)
  }

  note(text: string): void {
    this.reading.notes.add(this.label ? `${this.label}: ${text}` : text)
  }

  error(cause: string, remedy: string): UnfoldError {
    return new UnfoldError('BAD_DATA_FILE', this.message(cause, remedy))
  }

  limit(cause: string, remedy = SMALLER): UnfoldError {
    return new UnfoldError('LIMIT', this.message(cause, remedy))
  }

  damaged(cause: string): UnfoldError {
    return this.error(`${cause}.`, 'The file is damaged or incomplete: save or copy it again.')
  }

  unsupported(kind: string): UnfoldError {
    return this.error(`load() cannot embed ${kind}.`, this.alternative())
  }

  /** Call before allocating `bytes` of the result. */
  reserve(bytes: number): void {
    this.reading.bytes += bytes
    this.checkSize(this.reading.bytes, 'expands')
  }

  /** Call before decompressing `bytes`. */
  reserveInflated(bytes: number): void {
    this.reading.inflated += bytes
    this.checkSize(this.reading.inflated, 'decompresses')
  }

  /** Call before making `count` more values. */
  reserveValues(count: number): void {
    this.reading.values += count
    if (this.reading.values > LIMITS.values) {
      const limit = LIMITS.values.toLocaleString('en-US')
      throw this.limit(`there are more than ${limit} variables, cells, fields and strings.`)
    }
  }

  private checkSize(bytes: number, verb: string): void {
    if (bytes <= LIMITS.expandedBytes) return
    const limit = formatBytes(LIMITS.expandedBytes)
    throw this.limit(`the data ${verb} to at least ${formatBytes(bytes)}, and the limit is ${limit}.`)
  }

  private message(cause: string, remedy: string): string {
    return `${this.reading.path}${this.label && `, ${this.label}`}: ${cause} ${remedy}`
  }
}
