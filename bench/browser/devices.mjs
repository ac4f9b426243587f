// A cheap kernel must play with no underrun, whatever the frame size and the device's buffer.
import unfold from 'unplugin-unfold/vite'
import { build, preview } from 'vite'
import { executablePath, launch } from '../../test/support/chromium.mjs'
import { createProject, printTable } from '../tools.mjs'

const SIZES = [128, 256, 1024]
const HINTS = ['interactive', 'balanced', 'playback', 0.1]
const CONTEXTS = [
  ...[44_100, 48_000, 96_000].flatMap((sampleRate) =>
    HINTS.map((latencyHint) => ({ sampleRate, latencyHint })),
  ),
  { sampleRate: 48_000, renderSizeHint: 2048 },
]

const KERNEL = `
const last = [0, 0]
export default (channels: Float32Array[]) =>
  channels.map((x, c) => {
    const y = x.map((v, n) => v + (n ? x[n - 1] : last[c]))
    last[c] = x[x.length - 1]
    return y
  })`

const PAGE = `
${SIZES.map((size) => `import { createAudioNode as of${size} } from './taps.ts?unfold=audio&threads=2&frameSize=${size}'`).join('\n')}
window.nodes = { ${SIZES.map((size) => `${size}: of${size}`)} }`

/** In the page. A pause is how late a timer was, which tells a busy machine from a fault. */
async function play({ options, size, seconds }) {
  const context = new AudioContext(options)
  const node = await window.nodes[size](context)
  const source = new OscillatorNode(context)
  source.connect(node).connect(context.destination)
  source.start()
  let pause = 0
  for (const end = context.currentTime + seconds; context.currentTime < end;) {
    const began = performance.now()
    await new Promise((resolve) => setTimeout(resolve, 10))
    pause = Math.max(pause, performance.now() - began - 10)
  }
  const { latency, underruns } = node
  const buffer = Math.round(context.baseLatency * context.sampleRate)
  await context.close()
  return { buffer, latency, underruns, pause }
}

/** `cases` are frame sizes. */
export async function devices({ seconds, cases }) {
  if (!executablePath) throw new Error('No browser was found. Put chromium on PATH, or set UNFOLD_BROWSER.')
  const { root } = createProject('devices', {
    'index.html': '<script type="module" src="./page.js"></script>',
    'page.js': PAGE,
    'taps.ts': KERNEL,
  })
  const config = () => ({
    root,
    configFile: false,
    logLevel: 'silent',
    plugins: [unfold({ verbose: false, dts: false, cacheDir: false, analyze: 'off' })],
    preview: { port: 0, host: '127.0.0.1' },
  })
  await build(config())
  const [server, chromium] = await Promise.all([preview(config()), launch()])
  const rows = []
  try {
    const page = await chromium.newPage()
    await page.goto(server.resolvedUrls.local[0])
    // Lets the browser finish starting.
    await page.waitForTimeout(1500)
    for (const options of CONTEXTS) {
      for (const size of cases?.map(Number) ?? SIZES) {
        const { buffer, latency, underruns, pause } = await page.evaluate(play, { options, size, seconds })
        const hint = options.latencyHint ?? `renderSizeHint ${options.renderSizeHint}`
        const frames = Math.round((seconds * options.sampleRate) / size)
        rows.push([
          options.sampleRate,
          hint,
          buffer,
          size,
          latency,
          `${underruns} of ${frames}`,
          pause.toFixed(0),
        ])
        if (underruns) process.exitCode = 1
      }
    }
  } finally {
    await Promise.all([server.close(), chromium.close()])
  }
  printTable(
    `A two-tap kernel on 2 threads, for ${seconds} s each, in Chromium ${chromium.version()}: ${process.exitCode ? 'FAILED' : 'ok'}`,
    ['Hz', 'latencyHint', 'buffer', 'frameSize', 'latency', 'underruns', "page's longest pause, ms"],
    rows,
  )
}
