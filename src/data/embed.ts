import { bytesOf, holdsBigInts, isMatrix, typeOf } from './matrix.ts'
import { escapeUnit } from './quote.ts'
import type { DataRecord, DataValue, NumericArray } from './value.ts'

/**
 * `d(Type, length, [byteOffset, base64, …], hash)` makes a typed array; bytes that no piece covers are zero.
 * The hash is of the digits, among which a plugin that replaces words may find one.
 * It is text because a function's own source changes with whatever compiled this package.
 */
const DECODER =
  '(T,n,p,x)=>{let y=0,m=new ArrayBuffer(n*T.BYTES_PER_ELEMENT),a=new T(m),b=new Uint8Array(m);' +
  'for(let k=0;k<p.length;k+=2)for(let o=p[k],s=p[k+1],i=0,v=0,h=0;i<s.length;i++){' +
  'let c=s.charCodeAt(i);y=(y<<5)-y+c|0;v=v<<6|(c>96?c-71:c>64?c-65:c>47?c+4:c>43?63:62);' +
  'if((h+=6)>7)b[o++]=v>>(h-=8)}' +
  'if(y!=x)throw Error("[unfold] another plugin has changed the data of load(). Give its replacements longer names.");return a}'

/** Up to this many elements, literals are about as short as base64 with its decoder. */
const LITERAL_LENGTH = 16
/** A run of zero bytes that is worth a new piece. */
const ZERO_RUN = Buffer.alloc(24)
const NARROW_TYPES = [Uint8Array, Int8Array, Uint16Array, Int16Array, Int32Array, Float32Array]

/** One line of ASCII: an expression that builds a fresh, bit-exact copy of `value` in any JavaScript scope. */
export function embed(value: DataValue): string {
  let needsDecoder = false

  function array(data: NumericArray): string {
    const { name } = typeOf(data)
    if (fitsLiterals(data)) return `new ${name}([${Array.from<number | bigint, string>(data, literal)}])`
    needsDecoder = true
    const stored = narrowest(data)
    const found = pieces(bytesOf(stored))
    const list = found.map(([start, digits]) => `${start},"${digits}"`)
    const decoded = `d(${typeOf(stored).name},${data.length},[${list}],${hashOf(found)})`
    return stored === data ? decoded : `new ${name}(${decoded})`
  }

  function record(fields: DataRecord): string {
    const entries = Object.entries(fields).map(([name, field]) => [string(name), expression(field)])
    // In a literal this key sets the prototype, and a minifier may turn a computed key back into one.
    if (Object.hasOwn(fields, '__proto__')) {
      return `Object.fromEntries([${entries.map((entry) => `[${entry}]`)}])`
    }
    return `{${entries.map((entry) => entry.join(':'))}}`
  }

  function expression(item: DataValue): string {
    if (typeof item === 'string') return string(item)
    if (Array.isArray(item)) return `[${item.map(expression)}]`
    if (!isMatrix(item)) return record(item)
    return `{data:${array(item.data)},shape:[${item.shape}]${item.imag ? `,imag:${array(item.imag)}` : ''}}`
  }

  const body = expression(value)
  // A leading parenthesis would continue the previous line in code without semicolons.
  return `Reflect.apply(d=>(${body}),null,[${needsDecoder ? DECODER : ''}])`
}

/** Also escapes what could end a script element, a comment or a template around the code. */
function string(text: string): string {
  return JSON.stringify(text).replace(/[^ -~]|[<>/`$]/g, escapeUnit)
}

/** A literal cannot spell the sign and payload of a NaN. */
function fitsLiterals(data: NumericArray): boolean {
  return data.length <= LITERAL_LENGTH && (holdsBigInts(data) || data.every(Number.isFinite))
}

function literal(number: number | bigint): string {
  if (typeof number === 'bigint') return `${number}n`
  return Object.is(number, -0) ? '-0' : String(number)
}

/** The same numbers in the smallest type that holds every one exactly. */
function narrowest(data: NumericArray): NumericArray {
  if (holdsBigInts(data)) return data
  for (const Type of NARROW_TYPES) {
    if (Type.BYTES_PER_ELEMENT >= data.BYTES_PER_ELEMENT) break
    const probe = new Type(1)
    let i = 0
    for (; i < data.length; i++) {
      probe[0] = data[i]
      if (probe[0] !== data[i] || !Object.is(probe[0], data[i])) break
    }
    if (i === data.length) return new Type(data)
  }
  return data
}

type Piece = [start: number, digits: string]

function hashOf(found: Piece[]): number {
  let hash = 0
  for (const [, digits] of found)
    for (let i = 0; i < digits.length; i++) hash = (31 * hash + digits.charCodeAt(i)) | 0
  return hash
}

/** Leaves out runs of zeros, so an expanded sparse matrix stays small. */
function pieces(bytes: Buffer): Piece[] {
  const found: Piece[] = []
  for (let start = 0; start < bytes.length; start++) {
    if (bytes[start] === 0) continue
    const run = bytes.indexOf(ZERO_RUN, start)
    const end = run < 0 ? bytes.length : run
    const digits = Math.ceil(((end - start) * 4) / 3)
    found.push([start, bytes.toString('base64', start, end).slice(0, digits)])
    start = end
  }
  return found
}
