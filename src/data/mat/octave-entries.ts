import type { Place } from '../place.ts'
import { quote } from '../quote.ts'
import { decodeName } from './chars.ts'

/** One `# name:` block of Octave's text format. Those of its cells or fields follow it. */
export interface Entry {
  name: string
  type: string
  keywords: Map<string, string>
  /** From `ndims`, or `rows` and `columns`; 1×1 if the block states no size. */
  shape: number[]
  /** The numbers as text; for a string, its bytes, row after row. */
  body: string
  children: number
}

const START = /[#%] name: ([^\n]*)\n[#%] type: (?:global )?([^\n]*)\n/y
const KEYWORD = /[#%] ([^:\n]*)(?:: *([^\n]*))?\n/y
const NEXT_START = /\n[#%] name: [^\n]*\n[#%] type: /g

export function isOctaveText(bytes: Buffer): boolean {
  const head = bytes.toString('latin1', 0, 1024)
  return /^(?:\xef\xbb\xbf)?(?:[#%][^\n]*\n|\r?\n)*?[#%] name: [^\n]*\n[#%] type: /.test(head)
}

/** Walks the blocks without converting them. `text` has one character per byte, as lengths count bytes. */
export class Entries {
  private readonly text: string
  at: number

  constructor(text: string, at: number) {
    this.text = text
    this.at = at
  }

  get done(): boolean {
    return this.at >= this.text.length
  }

  /** Moves to the next block and returns the text before it. */
  skipToNext(): string {
    const from = this.at
    NEXT_START.lastIndex = from - 1
    const found = NEXT_START.exec(this.text)
    this.at = found ? found.index + 1 : this.text.length
    return this.text.slice(from, this.at)
  }

  next(place: Place): Entry {
    const start = this.match(START)
    if (!start) throw place.damaged('a cell or field is missing')
    const name = decodeName(Buffer.from(start[1], 'latin1'), place)
    const type = start[2].trim()
    const keywords = new Map<string, string>()
    if (/^(?:null_)?(?:sq_)?string$/.test(type)) {
      return { name, type: 'string', keywords, children: 0, ...this.string(place) }
    }

    let shape = [1, 1]
    let body = ''
    while (!this.done && !this.atStart()) {
      const keyword = this.match(KEYWORD)
      if (keyword?.[1] === 'ndims') shape = this.sizes(place)
      else if (keyword) keywords.set(keyword[1], keyword[2] ?? '')
      // A function's text comes before the count of the variables that it captured.
      else if (type === 'function handle') this.line(place)
      else body = this.skipToNext()
    }
    if (keywords.has('rows')) shape = ['rows', 'columns'].map((key) => toCount(keywords.get(key), place))
    const children =
      type === 'cell'
        ? shape.reduce((count, size) => count * size, 1)
        : toCount(keywords.get('length') ?? (type.endsWith('struct') ? undefined : '0'), place)
    return { name, type, keywords, shape, body, children }
  }

  /** Strings are taken by length, as their text may look like the start of a block. */
  private string(place: Place): { shape: number[]; body: string } {
    const [, key, value] = this.match(KEYWORD) ?? []
    let shape: number[]
    let body = ''
    if (key === 'ndims') {
      shape = this.sizes(place)
      body = this.take(
        shape.reduce((count, size) => count * size, 1),
        place,
      )
    } else {
      const rows = toCount(key === 'elements' ? value : undefined, place)
      shape = [rows, 0]
      for (let row = 0; row < rows; row++) {
        const width = toCount(this.match(KEYWORD)?.[2], place)
        if (row > 0 && width !== shape[1]) throw place.damaged('the rows of a char array differ in length')
        shape[1] = width
        body += this.take(width, place)
      }
    }
    this.skipToNext()
    return { shape, body }
  }

  private take(length: number, place: Place): string {
    if (this.text[this.at + length] !== '\n') throw place.damaged('a string does not have its stated length')
    this.at += length + 1
    return this.text.slice(this.at - length - 1, this.at - 1)
  }

  private sizes(place: Place): number[] {
    return this.line(place)
      .trim()
      .split(/ +/, 256)
      .map((size) => toCount(size, place))
  }

  private line(place: Place): string {
    return this.take(Math.max(0, this.text.indexOf('\n', this.at) - this.at), place)
  }

  private atStart(): boolean {
    START.lastIndex = this.at
    return START.test(this.text)
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at
    const found = pattern.exec(this.text)
    if (found) this.at = pattern.lastIndex
    return found
  }
}

export function toCount(text: string | undefined, place: Place): number {
  if (text !== undefined && /^\d{1,15} *$/.test(text)) return Number(text)
  throw place.damaged(text === undefined ? 'a size is missing' : `${quote(text)} is not a size`)
}
