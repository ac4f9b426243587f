// A step of check-packed.mjs: docs/guide.md, from its first command to its last.
import assert from 'node:assert'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createServer } from 'vite'
import wavefile from 'wavefile'
import { launch } from '../test/support/chromium.mjs'
import { install, run, write } from './packed-project.mjs'

const PLAIN = `import { readFileSync } from 'node:fs'
import phone from './phone.ts'
const x = new Float32Array(new Uint8Array(readFileSync('in.f32')).buffer)
for (let at = 0; at < x.length; at += 1024) process.stdout.write(phone([x.slice(at, at + 1024)], 0.5)[0].join() + ',')`

/** Keeps the page's node, and measures what comes out of it. */
function listen() {
  const { connect } = AudioWorkletNode.prototype
  AudioWorkletNode.prototype.connect = function (destination) {
    const meter = connect.call(this, new AnalyserNode(this.context))
    const samples = new Float32Array(meter.fftSize)
    window.isHeard = () => (meter.getFloatTimeDomainData(samples), samples.some((v) => Math.abs(v) > 0.1))
    window.latency = this.latency
    return connect.call(this, destination)
  }
}

async function play(folder) {
  const { NODE_ENV } = process.env
  const server = await createServer({
    root: folder,
    logLevel: 'error',
    server: { port: 0, host: '127.0.0.1' },
  })
  const browser = await launch()
  try {
    const page = await browser.newPage()
    await page.addInitScript(listen)
    await page.goto((await server.listen()).resolvedUrls.local[0], { timeout: 120_000 })
    await page.setInputFiles('[type=file]', join(folder, 'in.wav'))
    await page.waitForFunction(() => window.isHeard?.())
    assert.equal(await page.evaluate(() => window.latency), 8192)
  } finally {
    await Promise.all([browser.close(), server.close()])
    // Vite sets it, and later steps build for production.
    if (NODE_ENV === undefined) delete process.env.NODE_ENV
  }
}

/** The recording through FFmpeg, and then an hour of it, which is interrupted. */
async function pipe(folder, expected) {
  const samplesOf = (name) => new wavefile.WaveFile(readFileSync(join(folder, name))).getSamples()
  run(folder, 'npx', ...'vite build --ssr src/pipe.ts --outDir tool'.split(' '))
  run(folder, 'node', 'tool/pipe.js', 'in.wav', 'piped.wav')
  // FFmpeg writes 16 bits.
  const piped = samplesOf('piped.wav')
  assert(piped.length === expected.length && piped.every((v, n) => Math.abs(v - 32768 * expected[n]) <= 0.5))
  run(folder, 'ffmpeg', ...'-v error -f lavfi -i anullsrc=r=8000:cl=mono -t 3600 long.flac'.split(' '))
  const program = spawn('node', ['tool/pipe.js', 'long.flac', 'part.wav'], { cwd: folder, timeout: 60_000 })
  assert.match(`${await once(program.stderr, 'data')}`, /\[#* +\]/)
  program.kill('SIGINT')
  assert.deepEqual(await once(program, 'exit'), [130, null])
  const { length } = samplesOf('part.wav')
  assert(length > 0 && length < 1800 * 48_000, `${length} samples were written`)
}

export async function checkGuide(folder, files, tarball) {
  write(folder, { ...files, 'src/plain.js': PLAIN })
  install(folder, tarball, '@types/node', 'wavefile')
  const x = new Float32Array(40_000).map((_, n) => 0.5 * Math.sin(n / 8 + Math.sin(n / 900)))
  const wav = new wavefile.WaveFile()
  wav.fromScratch(1, 48_000, '32f', x)
  writeFileSync(join(folder, 'in.wav'), wav.toBuffer())
  writeFileSync(join(folder, 'in.f32'), x)
  assert.match(
    run(folder, 'npx', 'unfold', 'analyze', 'src/phone.ts'),
    /SIMD[^]*512 samples, with the clocks/,
  )
  for (const command of [
    'vite build --ssr src/convert.ts --outDir tool',
    'vite build --ssr src/plain.js --outDir plain',
    'unfold types',
    'tsc',
  ])
    run(folder, 'npx', ...command.split(' '))
  run(folder, 'node', 'tool/convert.js', 'in.wav', 'out.wav')
  const y = new wavefile.WaveFile(readFileSync(join(folder, 'out.wav'))).getSamples()
  assert(
    `${y.join()},` === run(folder, 'node', 'plain/plain.js'),
    "the file is not the plain function's output",
  )
  await pipe(folder, y)
  await play(folder)
  console.log('the guide: ok')
}
