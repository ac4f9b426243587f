// What a worker has, a worklet lacks, and the glue of WebAssembly modules takes for granted.

const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'
/** A sequence of UTF-8, or as much of the start of one as is valid, with a character for each byte. */
const SEQUENCE =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf])[\x80-\xbf]?|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{0,2}|[\x80-\xff]/g

class TextDecoder {
  readonly encoding: string
  readonly fatal: boolean
  readonly ignoreBOM: boolean
  /** In a stream: the bytes of an unfinished character, and whether there has been one before. */
  #rest = ''
  #hasBegun = false

  constructor(label = 'utf-8', { fatal = false, ignoreBOM = false }: TextDecoderOptions = {}) {
    if (!/^utf-?(8|16(le)?)$/i.test(label)) throw new RangeError(`A worklet cannot decode ${label}.`)
    this.encoding = label.endsWith('8') ? 'utf-8' : 'utf-16le'
    this.fatal = fatal
    this.ignoreBOM = ignoreBOM
  }

  decode(
    input: ArrayBufferView | ArrayBuffer = new ArrayBuffer(0),
    { stream = false }: TextDecodeOptions = {},
  ): string {
    const view = ArrayBuffer.isView(input) ? input : new Uint8Array(input)
    let bytes = this.#rest
    for (const byte of new Uint8Array(view.buffer, view.byteOffset, view.byteLength))
      bytes += String.fromCharCode(byte)
    this.#rest = ''
    const broken = (part: string, mayGoOn: boolean): string => {
      if (stream && mayGoOn) this.#rest = part
      else if (this.fatal) throw new TypeError(`The data is not valid ${this.encoding}.`)
      return this.#rest ? '' : '\ufffd'
    }
    const text =
      this.encoding === 'utf-8'
        ? bytes.replace(SEQUENCE, (part, at: number) => {
            try {
              return decodeURIComponent(escape(part))
            } catch {
              return broken(part, at + part.length === bytes.length && /^[\xc2-\xf4]/.test(part))
            }
          })
        : bytes.replace(/.[\xd8-\xdb](?:.[\xdc-\xdf]|.?$)|..?/gs, (part, at: number) => {
            const units = part.replace(/../gs, (pair) =>
              String.fromCharCode(pair.charCodeAt(0) + 256 * pair.charCodeAt(1)),
            )
            if (part.length % 2 === 0 && units.isWellFormed()) return units
            return broken(part, at + part.length === bytes.length && !/^.[\xdc-\xdf]/s.test(part))
          })
    const keepsMark = this.ignoreBOM || this.#hasBegun
    this.#hasBegun = stream && (this.#hasBegun || !!text)
    return keepsMark ? text : text.replace(/^\ufeff/, '')
  }
}

class TextEncoder {
  readonly encoding = 'utf-8'

  encode(text = ''): Uint8Array {
    return Uint8Array.from(unescape(encodeURIComponent(`${text}`.toWellFormed())), (byte) =>
      byte.charCodeAt(0),
    )
  }

  encodeInto(text: string, target: Uint8Array): TextEncoderEncodeIntoResult {
    const done = { read: 0, written: 0 }
    for (const character of text) {
      const bytes = this.encode(character)
      if (done.written + bytes.length > target.length) break
      target.set(bytes, done.written)
      done.read += character.length
      done.written += bytes.length
    }
    return done
  }
}

function atob(text: string): string {
  let digits = `${text}`.replace(/[\t\n\f\r ]/g, '')
  if (digits.length % 4 === 0) digits = digits.replace(/==?$/, '')
  if (digits.length % 4 === 1 || /[^A-Za-z\d+/]/.test(digits)) throw new Error('The text is not base64.')
  let bytes = ''
  for (let i = 0, bits = 0; i < digits.length; i++) {
    bits = (bits << 6) | BASE64.indexOf(digits[i])
    if (i % 4) bytes += String.fromCharCode((bits >> (6 - 2 * (i % 4))) & 255)
  }
  return bytes
}

export const STAND_INS = { TextDecoder, TextEncoder, atob }
