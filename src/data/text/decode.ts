import { isUtf8 } from 'node:buffer'
import type { Place } from '../place.ts'

/** The text of a table. Numbers are ASCII in every code page, so only Unicode's encodings need telling apart. */
export function decodeText(bytes: Buffer, place: Place): string {
  const text = decode(bytes, place)
  if (text.includes('\0')) {
    throw place.error('the file is binary, not a text table.', "If it is a MAT-file, add '-mat'.")
  }
  // DOS programs end a file with Ctrl-Z.
  return text.endsWith('\x1a') ? text.slice(0, -1) : text
}

function decode(bytes: Buffer, place: Place): string {
  const mark = bytes.toString('hex', 0, 4)
  if (mark === 'fffe0000' || mark === '0000feff') {
    throw place.error('the file is in UTF-32.', 'Save it as UTF-8 or UTF-16.')
  }
  const marked = mark.startsWith('fffe') ? 'utf-16le' : mark.startsWith('feff') ? 'utf-16be' : undefined
  const utf16 = marked ?? unmarkedUtf16(bytes)
  if (!utf16) return bytes.toString(mark.startsWith('efbbbf') || isUtf8(bytes) ? 'utf8' : 'latin1')
  if (bytes.length % 2 !== 0) throw place.damaged('the UTF-16 text ends in the middle of a character')
  return new TextDecoder(utf16).decode(bytes)
}

/** Digits in UTF-16 leave every other byte zero. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const sample = bytes.subarray(0, 4096)
  const zeros = [0, 0]
  sample.forEach((byte, i) => (zeros[i % 2] += byte === 0 ? 1 : 0))
  const [even, odd] = zeros
  if (odd > 4 * even && odd > sample.length / 16) return 'utf-16le'
  return even > 4 * odd && even > sample.length / 16 ? 'utf-16be' : undefined
}
