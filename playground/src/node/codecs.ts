// Decoders for the compressed samples that WAV files commonly hold. Each gives interleaved 16-bit samples.

export interface Codec {
  name: string
  bits: number
  /** Whether blocks of this size can hold so many channels. */
  fits(blockAlign: number, channels: number): boolean
  decode(data: Buffer, blockAlign: number, channels: number): Int16Array
}

/** ITU-T G.711: a sign, three bits of exponent and four of mantissa. */
function companded(name: string, expand: (byte: number) => number): Codec {
  return {
    name,
    bits: 8,
    fits: (blockAlign, channels) => blockAlign === channels,
    decode: (data) => new Int16Array(data).map(expand),
  }
}

function fromMuLaw(byte: number): number {
  const size = ((((~byte & 15) << 3) + 132) << ((~byte >> 4) & 7)) - 132
  return byte & 128 ? size : -size
}

function fromALaw(byte: number): number {
  const exponent = ((byte ^ 0x55) >> 4) & 7
  const mantissa = (((byte ^ 0x55) & 15) << 4) + 8
  const size = exponent ? (mantissa + 256) << (exponent - 1) : mantissa
  return byte & 128 ? size : -size
}

const STEPS = [
  7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88, 97,
  107, 118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658, 724,
  796, 876, 963, 1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660, 4026,
  4428, 4871, 5358, 5894, 6484, 7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818, 18500,
  20350, 22385, 24623, 27086, 29794, 32767,
]
const MOVES = [-1, -1, -1, -1, 2, 4, 6, 8]

const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value))

/** The channels take turns, four bytes each: first a sample and a step, then eight differences at a time. */
function fromImaAdpcm(data: Buffer, blockAlign: number, channels: number): Int16Array {
  const turn = 4 * channels
  const samples = new Int16Array(2 * data.length)
  let count = 0
  for (let start = 0; start + turn <= data.length; start += blockAlign) {
    // The last block may be short.
    const length = 8 * Math.floor(Math.min(blockAlign, data.length - start) / turn) - 7
    for (let channel = 0; channel < channels; channel++) {
      const first = start + 4 * channel
      let value = data.readInt16LE(first)
      let index = Math.min(data[first + 2], STEPS.length - 1)
      samples[count + channel] = value
      for (let n = 0; n < length - 1; n++) {
        const code = data[first + turn * (1 + (n >> 3)) + ((n & 7) >> 1)] >> (4 * (n & 1))
        const step = STEPS[index]
        const change = (step >> 3) + (code & 1 && step >> 2) + (code & 2 && step >> 1) + (code & 4 && step)
        value = clamp(code & 8 ? value - change : value + change, -32768, 32767)
        index = clamp(index + MOVES[code & 7], 0, STEPS.length - 1)
        samples[count + (n + 1) * channels + channel] = value
      }
    }
    count += length * channels
  }
  return samples.subarray(0, count)
}

/** By the format's number. */
export const CODECS: Record<number, Codec | undefined> = {
  6: companded('A-law', fromALaw),
  7: companded('µ-law', fromMuLaw),
  17: {
    name: 'IMA ADPCM',
    bits: 4,
    fits: (blockAlign, channels) => blockAlign > 0 && blockAlign % (4 * channels) === 0,
    decode: fromImaAdpcm,
  },
}
