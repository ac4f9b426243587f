// Time and memory at a usual size and at ten times that: of the stream, the number of streams, the state and the source.
import { relative } from 'node:path'
import { pathToFileURL } from 'node:url'
import { bundle, createProject, inOwnProcess, median, printTable, ROOT } from '../tools.mjs'
import { KERNELS } from './kernels.mjs'

/** Six minutes at 48 kHz. */
const FRAMES = 16_875

/** What grows, the kernel, the forms, and the job at a scale of 1 or 10. */
const RUNS = [
  ['the stream', 'steady', 'plain call map process', (scale) => ({ frames: scale * FRAMES })],
  [
    'the stream, with a log of objects',
    'logging',
    'plain map process',
    (scale) => ({ frames: scale * FRAMES }),
  ],
  [
    'the stream, with a log that the examples leave empty',
    'growing',
    'call map process',
    (scale) => ({ frames: scale * FRAMES }),
  ],
  [
    'the stream, with a sparse array',
    'sparse',
    'plain call map process',
    (scale) => ({ frames: scale * FRAMES }),
  ],
  ['the streams at once, from 200', 'steady', 'process', (scale) => ({ frames: 47, streams: 200 * scale })],
  [
    'the state, from 100 objects',
    'voices',
    'plain call process',
    (scale) => ({ frames: 2000, size: 100 * scale }),
  ],
]
const BUILDS = [
  ['one sum, from 500 terms', 'sum', 500],
  ['functions, from 100', 'stages', 100],
  ['objects, from 100', 'voices', 100],
]

const built = new Map()

async function build(kernel, size, query) {
  const name = `${kernel}-${size ?? 0}${query ? '' : '-plain'}`
  if (!built.has(name)) {
    const project = createProject(`scaling-${name}`, { 'kernel.js': KERNELS[kernel](size) })
    const start = performance.now()
    const file = await bundle(name, `${relative(ROOT, project.path('kernel.js'))}${query}`)
    built.set(name, { file: pathToFileURL(file).href, seconds: (performance.now() - start) / 1000 })
  }
  return built.get(name)
}

const QUERY = '?unfold=mt&threads=2&repetition=8'
const pair = ([usual, large], digits) => [
  `${usual.toFixed(digits)} → ${large.toFixed(digits)}`,
  (large / usual).toFixed(1),
]

async function readAhead() {
  const file = pathToFileURL(
    await bundle('hours', 'bench/kernels/everyday/compressor.ts?unfold=mt&threads=2'),
  ).href
  const rows = [1, 10].map((hours) => {
    const { micros, megabytes } = inOwnProcess('scaling/hours.mjs', { file, hours })
    return [hours, micros.toFixed(0), megabytes.toFixed(0)]
  })
  printTable('The compressor through map with readAhead', ['hours', 'µs a frame', 'peak MB'], rows)
}

export async function scaling({ rounds, cases }) {
  if (!cases || cases.includes('hours')) await readAhead()
  const isChosen = ([, kernel]) => !cases || cases.includes(kernel)
  const rows = []
  for (const [title, kernel, forms, jobAt] of RUNS.filter(isChosen)) {
    for (const form of forms.split(' ')) {
      const results = []
      for (const job of [1, 10].map(jobAt)) {
        const { file } = await build(kernel, job.size, form === 'plain' ? '' : QUERY)
        results.push(
          Array.from({ length: Math.min(rounds, 3) }, () =>
            inOwnProcess('scaling/once.mjs', { ...job, file, form }),
          ),
        )
      }
      const medians = (key) => results.map((runs) => median(runs.map((run) => run[key])))
      rows.push([
        title,
        form,
        ...pair(medians('ms'), 0),
        pair(medians('megabytes'), 0)[0],
        medians('idle')[1].toFixed(1),
      ])
    }
  }
  printTable(
    'At ten times the size',
    ['what grows', 'form', 'ms', 'ratio', 'peak MB', '% of a core in the next second'],
    rows,
  )

  const builds = []
  for (const [title, kernel, size] of BUILDS.filter(isChosen)) {
    const seconds = [
      (await build(kernel, size, QUERY)).seconds,
      (await build(kernel, 10 * size, QUERY)).seconds,
    ]
    builds.push([title, ...pair(seconds, 1)])
  }
  printTable('Building, at ten times the size', ['what grows', 'seconds', 'ratio'], builds)
}
