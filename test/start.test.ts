import * as fs from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import cascade from '../playground/src/kernels/cascade.ts'
import { highpass, lowpass } from '../playground/src/kernels/taps.ts'
import { createProject, emptyFolder, node, ROOT } from './support/project.ts'

interface Format {
  bits: number
  channels: number
  isFloat?: boolean
  isExtensible?: boolean
}

const RATE = 22_050
// Odd, so that some data chunks need a padding byte, and no multiple of the frame size.
const LENGTH = 9001

/** As npm runs it, but without the set-up step, which may rebuild dist under other tests. */
const start = (folder: string, ...args: string[]) =>
  node([join(ROOT, 'scripts/start.mjs'), ...args], ROOT, { INIT_CWD: folder })

function chunk(id: string, body: Buffer) {
  const head = Buffer.from(`${id}....`)
  head.writeUInt32LE(body.length, 4)
  return Buffer.concat([head, body, Buffer.alloc(body.length % 2)])
}

/** Takes samples as they are stored, but signed at 8 bits too. */
function wav({ bits, channels, isFloat, isExtensible }: Format, samples: Float64Array[]) {
  const width = bits / 8
  const fmt = Buffer.alloc(isExtensible ? 40 : 16)
  fmt.writeUInt16LE(isExtensible ? 0xfffe : isFloat ? 3 : 1, 0)
  fmt.writeUInt16LE(channels, 2)
  fmt.writeUInt32LE(RATE, 4)
  fmt.writeUInt32LE(RATE * channels * width, 8)
  fmt.writeUInt16LE(channels * width, 12)
  fmt.writeUInt16LE(bits, 14)
  if (isExtensible) {
    fmt.writeUInt16LE(22, 16)
    fmt.writeUInt16LE(bits, 18)
    fmt.write(`0${isFloat ? 3 : 1}00000000001000800000aa00389b71`, 24, 'hex')
  }
  const data = Buffer.alloc(samples[0].length * channels * width)
  samples.forEach((channel, c) =>
    channel.forEach((value, n) => {
      const at = (n * channels + c) * width
      if (isFloat) data[bits === 32 ? 'writeFloatLE' : 'writeDoubleLE'](value, at)
      else if (bits === 8) data[at] = value + 128
      else data.writeIntLE(value, at, width)
    }),
  )
  const title = chunk('LIST', Buffer.concat([Buffer.from('INFO'), chunk('INAM', Buffer.from('Take 1\0'))]))
  return chunk('RIFF', Buffer.concat([Buffer.from('WAVE'), chunk('fmt ', fmt), chunk('data', data), title]))
}

function plain(signal: Float64Array) {
  cascade(new Float64Array(1000), lowpass, highpass)
  return cascade(signal, lowpass, highpass)
}

const MONO: Format = { bits: 16, channels: 1 }
const hum = Float64Array.from({ length: LENGTH }, (_, n) => Math.round(9000 * Math.sin(n / 20)))

function folderWith(bytes: Buffer | string) {
  const folder = emptyFolder()
  fs.writeFileSync(join(folder, 'in.wav'), bytes)
  return folder
}

test('with no arguments, shows the analysis and three kernels that equal their plain functions', async () => {
  const { code, output } = await start(emptyFolder())
  expect(output).toMatch(/\[unfold\] cascade: .*383 samples/)
  expect(output).toMatch(/\[unfold\] cascade: .*speed-up .*, pass/)
  expect(output).toContain('identical to the plain function in 960,000 samples')
  expect(output).toContain('[unfold] freeverb: the whole call is compiled')
  expect(output).toMatch(/Reverb.*\n.*identical to the plain function in 1,920,000 samples/)
  expect(output).toContain('identical to the plain function in 234 frames')
  expect(output).toMatch(/seams +each verified against the state, 0 repaired/)
  expect(code).toBe(0)
})

describe('a recording', () => {
  test.each<Format>([
    { bits: 8, channels: 1 },
    { bits: 16, channels: 2 },
    { bits: 24, channels: 3, isExtensible: true },
    { bits: 32, channels: 1 },
    { bits: 32, channels: 6, isFloat: true, isExtensible: true },
    { bits: 64, channels: 2, isFloat: true },
  ])('of %j is filtered as by the plain function, and keeps everything else', async (format) => {
    const top = 2 ** (format.bits - 1)
    const store = (x: number) => (format.isFloat ? x : Math.max(-top, Math.min(top - 1, Math.round(x * top))))
    // Full-scale square waves in the passband overshoot.
    const stored = Array.from({ length: format.channels }, (_, c) =>
      Float64Array.from({ length: LENGTH }, (_, n) => store(Math.sign(Math.sin(n * (1 + c / 7) + 0.1)))),
    )
    const filtered = stored.map((channel) => plain(channel.map((x) => (format.isFloat ? x : x / top))))
    expect(Math.max(...filtered[0])).toBeGreaterThan(1)
    const expected = wav(
      format,
      filtered.map((channel) => channel.map(store)),
    )

    const folder = folderWith(wav(format, stored))
    const { code, output } = await start(folder, 'in.wav', 'my out.wav')
    expect(code, output).toBe(0)
    expect(fs.readFileSync(join(folder, 'my out.wav')).equals(expected)).toBe(true)
    expect(fs.readdirSync(folder).sort()).toEqual(['in.wav', 'my out.wav'])
    expect(output.includes('clipped')).toBe(!format.isFloat)
    expect(output).not.toContain('faint')
  })

  test('that lies below the passband comes with the reason for its silence', async () => {
    const { output } = await start(folderWith(wav(MONO, [hum])), 'in.wav', 'out.wav')
    expect(output).toMatch(/faint or silent.*2\.2 to 8\.8 kHz/)
  })

  test('that was written to a pipe is read to its end, and gets true sizes', async () => {
    const piped = wav(MONO, [hum])
    piped.writeUInt32LE(0x7ffff024, 4)
    piped.writeUInt32LE(0x7ffff000, 40)
    const folder = folderWith(piped)
    const { output } = await start(folder, 'in.wav', 'out.wav')
    expect(output).toContain('read to its end')
    const filtered = plain(hum.map((x) => x / 2 ** 15)).map((x) => Math.round(x * 2 ** 15))
    expect(fs.readFileSync(join(folder, 'out.wav')).equals(wav(MONO, [filtered]))).toBe(true)
  })

  test('with no samples is copied', async () => {
    const empty = wav(MONO, [new Float64Array(0)])
    const folder = folderWith(empty)
    await start(folder, 'in.wav', 'out.wav')
    expect(fs.readFileSync(join(folder, 'out.wav'))).toEqual(empty)
  })
})

describe('refuses, and touches no file,', () => {
  const good = wav(MONO, [hum])
  const mp3 = Buffer.from(good).fill(85, 20, 21)
  const both = ['in.wav', 'out.wav']
  test.each<[string, Buffer, string[], RegExp]>([
    ['one argument', good, ['in.wav'], /got 1\. Use "npm start -- in.wav out.wav"/],
    ['a missing file', good, ['gone.wav', 'out.wav'], /gone\.wav: there is no such file\. Check/],
    ['another kind of file', Buffer.from('ID3 and so on'), both, /not a WAV file\. Export/],
    ['a cut header', good.subarray(0, 30), both, /truncated.*export it again/],
    ['cut samples', good.subarray(0, 1044), both, /truncated: it has 1000 of its 18002 bytes/],
    ['compressed samples', mp3, both, /compressed.*format 85.*Export/],
    ['the input as the output', good, ['in.wav', './in.wav'], /it is the input.*another name/],
    ['a missing folder', good, ['in.wav', 'no/out.wav'], /folder does not exist\. Create/],
  ])('%s', async (_, bytes, args, message) => {
    const folder = folderWith(bytes)
    const { code, stderr } = await start(folder, ...args)
    expect(stderr).toMatch(message)
    expect(stderr).not.toMatch(/^\s+at /m)
    expect(code).toBe(1)
    expect(fs.readdirSync(folder)).toEqual(['in.wav'])
    expect(fs.readFileSync(join(folder, 'in.wav')).equals(bytes)).toBe(true)
  })
})

describe('the build script', () => {
  const NPX = { npm_command: 'exec', npm_lifecycle_event: 'prepare' }
  const RUN = { npm_command: 'run-script', npm_lifecycle_event: 'build' }

  /** A small package that is built as this one is. Its configuration notes whether dist/ is usable meanwhile. */
  async function built() {
    const project = createProject(
      {
        'scripts/build.mjs': fs.readFileSync(join(ROOT, 'scripts/build.mjs')),
        'src/index.ts': "export const load = () => import('./late.ts')",
        'src/late.ts': 'export default 1',
        'src/hot.ts': 'export default 0',
        'tsup.config.ts': `
          import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
          const shared = { format: 'esm', splitting: true, silent: true }
          writeFileSync('seen', String(existsSync('dist/runtime/hot.js')))
          const onSuccess = async () => {
            mkdirSync('dist', { recursive: true })
            writeFileSync('dist/index.d.ts', '')
          }
          export default [
            { ...shared, entry: ['src/index.ts'], onSuccess },
            { ...shared, entry: ['src/hot.ts'], outDir: 'dist/runtime' },
          ]`,
      },
      ['tsup'],
    )
    const build = (env: object, ...args: string[]) => node(['scripts/build.mjs', ...args], project.root, env)
    expect(await build(RUN)).toMatchObject({ code: 0 })
    fs.rmSync(project.path('seen'))
    const chunks = () => project.list('dist').filter((file) => file.startsWith('late'))
    return { project, build, chunks }
  }

  test('leaves dist/ usable as it works, and touches no file that stays the same', async () => {
    const { project, build } = await built()
    const times = () =>
      ['index.js', 'runtime/hot.js'].map((file) => fs.statSync(project.path(`dist/${file}`)).mtimeMs)
    const before = times()
    await build(RUN)
    expect([project.read('seen'), times()]).toEqual(['true', before])
  })

  test('builds for npx only after an edit, and then keeps the chunks that a server may yet import', async () => {
    const { project, build, chunks } = await built()
    const [old] = chunks()
    expect(await build(NPX)).toMatchObject({ code: 0 })
    expect(fs.existsSync(project.path('seen'))).toBe(false)

    project.write({ 'src/late.ts': 'export default 2' })
    await build(NPX)
    const [fresh] = chunks().filter((file) => file !== old)
    expect(chunks()).toContain(old)
    expect(project.read('dist/index.js')).toContain(fresh)
    await build(RUN)
    expect(chunks()).toEqual([fresh])
  })

  test('keeps the last build when one fails, and does not take that for up to date', async () => {
    const { project, build, chunks } = await built()
    project.write({ 'src/late.ts': 'export default (' })
    for (const args of [[], ['--if-stale']]) expect(await build(RUN, ...args)).toMatchObject({ code: 1 })
    expect(chunks()).toHaveLength(1)
  })
})
