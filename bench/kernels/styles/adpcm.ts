// Packs 16-bit little-endian PCM into 4-bit ADPCM packets with a header and a Fletcher checksum, through DataViews.
import { randn } from 'unplugin-unfold/kernel'

const MAGIC = 'ADP4'
const HEADER_BYTES = 12
const INDEX_STEPS = Int8Array.of(-1, -1, -1, -1, 2, 4, 6, 8)
const STEP_SIZES = new Uint16Array(89).map((_, i) => Math.min(0x7fff, Math.round(7 * 1.1 ** i)))

const encoder = { predictor: 0, index: 0, sequence: 0 }

function encodeSample(sample: number): number {
  let step = STEP_SIZES[encoder.index]
  let difference = sample - encoder.predictor
  let code = difference < 0 ? 0b1000 : 0
  let delta = step >> 3
  if (code) difference = -difference

  for (let bit = 0b100; bit; bit >>= 1, step >>= 1) {
    if (difference < step) continue
    code |= bit
    difference -= step
    delta += step
  }

  encoder.predictor = Math.max(-0x8000, Math.min(0x7fff, encoder.predictor + (code & 8 ? -delta : delta)))
  encoder.index = Math.max(0, Math.min(88, encoder.index + INDEX_STEPS[code & 7]))
  return code
}

function fletcher16(bytes: Uint8Array): number {
  let low = 0
  let high = 0
  for (const byte of bytes) {
    low = (low + byte) % 0xff
    high = (high + low) % 0xff
  }
  return (high << 8) | low
}

export default function adpcm(pcm: Uint8Array): Uint8Array {
  const reader = new DataView(pcm.buffer, pcm.byteOffset, pcm.byteLength)
  const pairs = reader.byteLength >>> 2
  const packet = new ArrayBuffer(HEADER_BYTES + pairs + Uint16Array.BYTES_PER_ELEMENT)
  const writer = new DataView(packet)

  for (let i = 0; i < MAGIC.length; i++) writer.setUint8(i, MAGIC.charCodeAt(i))
  writer.setUint32(4, encoder.sequence)
  writer.setInt16(8, encoder.predictor)
  writer.setUint16(10, encoder.index)
  encoder.sequence = (encoder.sequence + 1) >>> 0

  let offset = HEADER_BYTES
  for (let i = 0; i < pairs; i++) {
    const first = encodeSample(reader.getInt16(4 * i, true))
    const second = encodeSample(reader.getInt16(4 * i + 2, true))
    writer.setUint8(offset++, first | (second << 4))
  }

  writer.setUint16(offset, fletcher16(new Uint8Array(packet, 0, offset)))
  return new Uint8Array(packet)
}

export const args = [
  new Uint8Array(Int16Array.from(randn(4096), (v, i) => 9000 * Math.sin(i / 9) + 800 * v).buffer),
]
