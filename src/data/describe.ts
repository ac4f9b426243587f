import { isMatrix, typeOf } from './matrix.ts'
import { plural, quote, showName } from './quote.ts'
import type { DataValue, Matrix, NumericArray } from './value.ts'

const SHOWN_NUMBERS = 6
const SHOWN_ITEMS = 10

/** A summary for people: every variable and field, with the first few numbers or items of each. */
export function describeData(value: DataValue): string {
  const isVariables = typeof value === 'object' && !Array.isArray(value) && !isMatrix(value)
  if (!isVariables) return lines('', value, '').join('\n')
  const variables = Object.entries(value).flatMap(([name, item]) => lines(`${showName(name)}: `, item, ''))
  return variables.join('\n') || 'no variables'
}

function lines(label: string, value: DataValue, indent: string): string[] {
  const start = indent + label
  const deeper = `${indent}  `
  if (typeof value === 'string') return [start + quote(value)]
  if (isMatrix(value)) return [start + describeMatrix(value)]
  if (Array.isArray(value)) {
    const items = value.slice(0, SHOWN_ITEMS).flatMap((item, i) => lines(`[${i}]: `, item, deeper))
    if (value.length > SHOWN_ITEMS) items.push(`${deeper}… ${value.length - SHOWN_ITEMS} more`)
    return [`${start}array of ${plural(value.length, 'item')}`, ...items]
  }
  const fields = Object.entries(value)
  return [
    `${start}struct with ${plural(fields.length, 'field')}`,
    ...fields.flatMap(([name, field]) => lines(`${showName(name)}: `, field, deeper)),
  ]
}

function describeMatrix({ data, shape, imag }: Matrix<NumericArray>): string {
  const numbers = Array.from({ length: Math.min(data.length, SHOWN_NUMBERS) }, (_, i) =>
    imag ? `${data[i]}${imag[i] < 0 ? '' : '+'}${imag[i]}i` : String(data[i]),
  )
  if (data.length > SHOWN_NUMBERS) numbers.push('…')
  return `${shape.join('×')} ${imag ? 'complex ' : ''}${typeOf(data).name} [${numbers.join(', ')}]`
}

/** A matrix becomes `{ type, shape, data, imag? }`, with strings for the numbers that JSON lacks. */
export function dataToJson(value: DataValue): unknown {
  if (typeof value === 'string') return value
  if (Array.isArray(value)) return value.map(dataToJson)
  if (!isMatrix(value)) {
    return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, dataToJson(field)]))
  }
  const { data, shape, imag } = value
  return { type: typeOf(data).name, shape, data: jsonNumbers(data), ...(imag && { imag: jsonNumbers(imag) }) }
}

function jsonNumbers(data: ArrayLike<number | bigint>): (number | string)[] {
  return Array.from(data, (x) => (typeof x === 'number' && Number.isFinite(x) ? x : String(x)))
}
