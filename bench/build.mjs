// What the plugin adds to a build, and to its output.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { BUILDERS } from '../test/support/builders.mjs'
import { createProject, inOwnProcess, printTable, ROOT, spread } from './tools.mjs'

const MODULES = 1000
const CASCADE = join(ROOT, 'playground/src/kernels/cascade.ts')
const exporting = (path, name = 'default') => `export { ${name} } from ${JSON.stringify(path)}\n`

function times(rounds) {
  const names = Array.from({ length: MODULES }, (_, i) => `m${i}`)
  const project = createProject('build', {
    'plain.js': exporting(CASCADE),
    'unfolded.js': exporting(`${CASCADE}?unfold&threads=2`),
    'detected.js': exporting(`${CASCADE}?unfold&threads=2&analyze=off`),
    'many.js': names.map((name) => exporting(`./${name}.js`, name)).join(''),
    ...Object.fromEntries(names.map((name, i) => [`${name}.js`, `export const ${name} = (x) => x + ${i}`])),
  })
  const time = (entry, more) =>
    inOwnProcess('build-once.mjs', { root: project.root, entry, plugin: true, cacheDir: false, ...more })
  const cached = { cacheDir: project.path('cache') }
  time('unfolded.js', cached)
  const cases = {
    'FIR cascade: detection, from cold': () => time('detected.js') - time('plain.js'),
    'FIR cascade: detection and analyzer, from cold': () => time('unfolded.js') - time('plain.js'),
    'FIR cascade: from the cache': () => time('unfolded.js', cached) - time('plain.js'),
    [`${MODULES} modules with no ?unfold`]: () => time('many.js') - time('many.js', { plugin: false }),
  }
  const rows = Object.entries(cases).map(([name, added]) => [
    name,
    spread(Array.from({ length: rounds }, added), 0),
  ])
  printTable('Added to a Vite build in a fresh process', ['case', 'ms'], rows)
}

async function sizes() {
  const rows = []
  const real = readFileSync(join(ROOT, 'playground/src/kernels/freeverb.ts'), 'utf8')
  for (const part of ['st', 'mt', 'analyzer', 'audio', 'audio&workers=false']) {
    const row = [part]
    for (const kernel of ['export default (x: Float32Array[]) => x', real]) {
      const name = part.startsWith('audio') ? 'createAudioNode' : undefined
      const query = `unfold=${part}&analyze=off&verbose=false&native=${kernel === real}`
      const project = createProject('size', {
        'src/k.ts': kernel,
        'src/main.js': exporting(`./k.ts?${query}`, name),
      })
      await BUILDERS.rolldown(project, { minify: true })
      row.push((gzipSync(readFileSync(project.path('dist/main.mjs'))).length / 1000).toFixed(1))
    }
    rows.push(row)
  }
  printTable(
    'kB in a bundle, minified and gzipped',
    ['import', 'an empty kernel', 'the compiled reverb'],
    rows,
  )
}

export async function buildCosts({ rounds, cases }) {
  if (!cases?.includes('sizes')) times(rounds)
  await sizes()
}
