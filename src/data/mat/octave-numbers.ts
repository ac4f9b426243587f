import { type ArrayType, holdsBigInts } from '../matrix.ts'
import type { Place } from '../place.ts'
import { quote } from '../quote.ts'
import { parseNumber } from '../text/number.ts'
import type { Matrix, NumericArray } from '../value.ts'
import { CLASSES, reserveMatrix, toMatrix } from './arrays.ts'
import { type Entry, toCount } from './octave-entries.ts'
import { setEntry, zeros } from './sparse.ts'

const NUMERIC_TYPE =
  /^(?:null_)?(?<sparse>sparse )?(?<element>float|bool|u?int(?:8|16|32|64))? ?(?<complex>complex )?(?<diagonal>diagonal )?(?:scalar|matrix|(?<=bool))$/

/** The numbers of one block, in order. A complex number, `(1,2)`, is two. */
class Numbers {
  private readonly word = /[^\s(),]+/g
  private readonly body: string
  private readonly place: Place

  constructor(body: string, place: Place) {
    this.body = body
    this.place = place
  }

  next(): number {
    const word = this.nextWord()
    const number = parseNumber(word)
    if (number === undefined) throw this.place.damaged(`${quote(word)} is not a number`)
    return number
  }

  /** Reads straight into the array, as 64-bit integers do not fit a JS number. */
  store(array: NumericArray, index: number): void {
    if (array instanceof Float64Array || array instanceof Float32Array) {
      array[index] = this.next()
      return
    }
    const word = this.nextWord()
    if (/^-?\d{1,20}$/.test(word)) array[index] = holdsBigInts(array) ? BigInt(word) : Number(word)
    if (String(array[index]) !== word)
      throw this.place.damaged(`${quote(word)} does not fit the array's class`)
  }

  end(): void {
    if (this.word.test(this.body)) throw this.place.damaged('there are more numbers than the size says')
  }

  private nextWord(): string {
    const found = this.word.exec(this.body)
    if (!found) throw this.place.damaged('there are fewer numbers than the size says')
    return found[0]
  }
}

export function readOctaveNumbers(entry: Entry, place: Place): Matrix<NumericArray> {
  const numbers = new Numbers(entry.body, place)
  const matrix = readMatrix(entry, numbers, place)
  numbers.end()
  return matrix
}

function readMatrix(entry: Entry, numbers: Numbers, place: Place): Matrix<NumericArray> {
  const { type, shape, keywords } = entry
  if (type === 'range' || type === 'double_range') return readRange(numbers, place)
  if (type === 'permutation matrix') return readPermutation(entry, numbers, place)
  const kind = NUMERIC_TYPE.exec(type)?.groups
  if (!kind) throw place.unsupported(`a value of Octave's type ${quote(type)}`)
  const Type = arrayType(kind.element)
  const complex = kind.complex !== undefined

  if (kind.sparse || kind.diagonal) {
    const matrix = zeros(shape, Type, complex, place)
    const count = kind.sparse ? toCount(keywords.get('nnz'), place) : Math.min(...shape)
    for (let i = 0; i < count; i++) {
      const index: [number, number] = kind.sparse ? [numbers.next() - 1, numbers.next() - 1] : [i, i]
      setEntry(matrix, index, [numbers.next(), complex ? numbers.next() : 0], place)
    }
    return matrix
  }

  const count = reserveMatrix(shape, Type, complex, place)
  const parts = complex ? [new Type(count), new Type(count)] : [new Type(count)]
  for (let i = 0; i < count; i++) for (const part of parts) numbers.store(part, i)
  // Under `rows` and `columns` the numbers are row-major already; under `ndims`, column-major.
  return { ...toMatrix(keywords.has('rows') ? [1, count] : shape, Type, parts, place), shape }
}

function arrayType(element = 'double'): ArrayType {
  return CLASSES.get(element) ?? (element === 'float' ? Float32Array : Uint8Array)
}

/** `base:step:limit` is saved unexpanded. An end within rounding error of the limit counts as reaching it. */
function readRange(numbers: Numbers, place: Place): Matrix {
  const [base, limit, step] = [numbers.next(), numbers.next(), numbers.next()]
  if (![base, limit, step].every(Number.isFinite) || step === 0) {
    throw place.error('the range has no finite end or no step.', 'Save it again with -v7.')
  }
  const tolerance = 3 * Number.EPSILON
  const steps = (limit - base) / step
  const nearest = base + Math.round(steps) * step
  const reaches = Math.abs(nearest - limit) < tolerance * Math.max(Math.abs(nearest), Math.abs(limit))
  const count = steps < 0 ? 0 : reaches ? Math.round(steps) + 1 : Math.floor((steps + 1) * (1 + tolerance))
  place.reserve(count * Float64Array.BYTES_PER_ELEMENT)
  const data = new Float64Array(count).map((_, i) => (i === 0 ? base : base + i * step))
  if (count > 1 && (data[count - 1] - limit) * Math.sign(step) > 0) data[count - 1] = limit
  return { data, shape: [1, count] }
}

function readPermutation({ keywords }: Entry, numbers: Numbers, place: Place): Matrix<NumericArray> {
  const size = toCount(keywords.get('size'), place)
  const matrix = zeros([size, size], Float64Array, false, place)
  for (let i = 0; i < size; i++) {
    const other = numbers.next() - 1
    setEntry(matrix, keywords.get('orient') === 'c' ? [other, i] : [i, other], [1], place)
  }
  return matrix
}
