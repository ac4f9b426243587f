// What a bundle holds of the runtime. `npm run bench -- build --cases sizes` prints the figures.
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { buildWith } from './support/hosts.ts'
import { cacheDir, createProject, FCN } from './support/project.ts'

const EMPTY = 'export default (x: Float32Array[]) => x'
const QUERY = 'threads=2&state=0&frames=false&analyze=off'
const options = { cacheDir, verbose: false }

async function bundleOf(names: string, query: string, kernel = EMPTY) {
  const project = createProject({
    'src/k.ts': kernel,
    'src/main.js': `export { ${names} } from './k.ts?${query}&${QUERY}&native=${kernel !== EMPTY}'`,
  })
  await buildWith('rolldown', project, { minify: true, options })
  return project.read('dist/main.mjs')
}

const timesIn = (code: string, text: string) => code.split(text).length - 1
/** Of `Runner`, which every thread of a stream needs. */
const THREADED = 'while replaying the frames before it'

test.each([
  ['st', 'unfold', 2, 0],
  ['mt', 'unfold', 45, 1],
  ['mt, analyzer', 'unfold', 50, 1],
  ['createAudioNode', 'unfold=audio', 42, 1],
  ['createAudioNode', 'unfold=audio&workers=false', 12, 0],
])(
  '%s of ?%s is under %i kB gzipped, and has the threaded code %i times',
  async (names, query, kB, times) => {
    const code = await bundleOf(names, query)
    expect(timesIn(code, THREADED)).toBe(times)
    expect(gzipSync(code).length).toBeLessThan(1000 * kB)
  },
)

test('compiled code is in a bundle once', async () => {
  // How every WebAssembly module begins, in base64.
  expect(timesIn(await bundleOf('default', 'unfold=st', FCN), 'AGFzbQEAAAA')).toBe(1)
})

test('workers compute though the bundler gives functions helpers outside them', async () => {
  const project = createProject({
    'src/k.ts': 'export default (n: number) => 2 * n',
    'src/main.js': `import mt from './k.ts?unfold&${QUERY}&native=false'
      mt.start().then(() => mt.process([1, 2, 3])).then((y) => console.log(y.join(), mt.info.parallel))`,
  })
  const configure = (config) => void Object.assign(config, { target: 'es2020', keepNames: true })
  await buildWith('esbuild', project, { minify: true, options, configure })
  expect(await project.runAlone('main.mjs')).toMatchObject({ stdout: '2,4,6 true\n', stderr: '' })
})
