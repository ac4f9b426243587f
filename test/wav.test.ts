// The reader of `npm start`, against what SoX and wavefile make of the same files.
import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import wavefile from 'wavefile'
import { Wav } from '../playground/src/node/wav.ts'

const reference = (name: string): Buffer => readFileSync(new URL(`reference/wav/${name}`, import.meta.url))

/** Interleaved, with full scale at `top`. */
function samplesOf(bytes: Buffer, top: number): number[] {
  const wav = new Wav(bytes, 'in.wav')
  const channels = Array.from({ length: wav.channels }, (_, channel) => wav.read(channel))
  return Array.from({ length: wav.length }, (_, n) => channels.map((each) => each[n] * top)).flat()
}

function bySox(name: string): number[] {
  const bytes = reference(`${name}.s32`)
  return Array.from({ length: bytes.length / 4 }, (_, n) => bytes.readInt32LE(4 * n))
}

function withDataSize(bytes: Buffer, size: number): Buffer {
  const copy = Buffer.from(bytes)
  copy.writeUInt32LE(size, copy.indexOf('data') + 4)
  return copy
}

const SAMPLES = [0, 1, -1, 32767, -32768, 1234]
const TAGS = Buffer.from('LIST\x04\0\0\0INFO', 'latin1')

function pcm(samples = SAMPLES): Buffer {
  const file = new wavefile.WaveFile()
  file.fromScratch(2, 8000, '16', samples)
  return Buffer.from(file.toBuffer())
}

test.each(['rifx-24', 'mu-law', 'a-law', 'ima-mono', 'ima-stereo'])('%s is read as SoX reads it', (name) => {
  expect(samplesOf(reference(`${name}.wav`), 2 ** 31)).toEqual(bySox(name))
})

test('compressed samples are written as 16-bit PCM, which wavefile reads', () => {
  const { bytes, notes } = new Wav(reference('ima-stereo.wav'), 'in.wav')
  const written = new wavefile.WaveFile(bytes).getSamples(true)
  expect([...written].map((value) => value * 2 ** 16)).toEqual(bySox('ima-stereo'))
  expect(notes).toEqual(['Its samples are IMA ADPCM, and are written as 16-bit PCM.'])
})

test.each(['RF64', 'BW64'])('%s has its sizes in a chunk of their own', (container) => {
  const sizes = Buffer.alloc(36)
  sizes.write('ds64\x1c', 'latin1')
  sizes.writeUInt32LE(2 * SAMPLES.length, 16)
  const head = Buffer.from(`${container}\xff\xff\xff\xffWAVE`, 'latin1')
  const bytes = Buffer.concat([head, sizes, withDataSize(pcm(), 2 ** 32 - 1).subarray(12), TAGS])
  expect(samplesOf(bytes, 2 ** 15)).toEqual(SAMPLES)
  expect(new Wav(bytes, 'in.wav').notes).toEqual([])
})

describe('a file that was written to a pipe', () => {
  test.each([0, 0x7ffff000, 0x7fffefff, 0x80000000, 0xffffffff])(
    'with a size of %i is read to its end',
    (size) => {
      const piped = withDataSize(pcm(), size)
      expect(samplesOf(piped, 2 ** 15)).toEqual(SAMPLES)
      expect(samplesOf(Buffer.concat([piped, TAGS]), 2 ** 15)).toEqual(SAMPLES)
      expect(new Wav(piped, 'in.wav').bytes).toEqual(pcm())
    },
  )

  test('may be silent', () => {
    const silence = new Array<number>(16).fill(0)
    expect(samplesOf(withDataSize(pcm(silence), 0), 1)).toEqual(silence)
  })

  test('does not end in its padding', () => {
    expect(samplesOf(withDataSize(reference('mu-law.wav'), 0x7ffff000), 2 ** 31)).toEqual(bySox('mu-law'))
  })
})

test('bytes beyond the counted samples are pointed out', () => {
  expect(new Wav(withDataSize(pcm(), 4), 'in.wav').notes.join()).toContain('last 8 bytes')
})

test('a damaged header is read or refused, and crashes nothing', () => {
  for (const name of ['rifx-24', 'mu-law', 'ima-stereo']) {
    const good = reference(`${name}.wav`)
    for (let at = 0; at < 80; at++) {
      const changed = [0, 1, 255].map((byte) => Buffer.from(good).fill(byte, at, at + 1))
      for (const bytes of [good.subarray(0, at), ...changed]) {
        try {
          expect(samplesOf(bytes, 1).every(Number.isFinite)).toBe(true)
        } catch (error) {
          expect((error as Error).message).toMatch(/^in\.wav (is|holds) /)
        }
      }
    }
  }
})
