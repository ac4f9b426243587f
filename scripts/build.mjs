// Builds dist/. A dev server may be running from it, and npm also runs this for each `npx unfold` in a clone.
import * as fs from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))
const dist = join(root, 'dist')
/** Its time is that of the last build that succeeded. */
const stamp = join(dist, 'index.d.ts')
const onlyIfStale = process.argv.includes('--if-stale')
const isForNpx = process.env.npm_command === 'exec' && process.env.npm_lifecycle_event === 'prepare'

const filesIn = (folder) =>
  fs.readdirSync(folder, { recursive: true }).filter((file) => fs.statSync(join(folder, file)).isFile())

function isStale() {
  const modified = (path) => fs.statSync(resolve(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0
  const sources = fs.readdirSync(join(root, 'src'), { recursive: true }).map((file) => join('src', file))
  return modified(stamp) < Math.max(...[...sources, 'tsup.config.ts'].map(modified))
}

/** A rename shows no reader half a file, and a file that is left alone makes no page reload. */
function replace(from, to) {
  if (fs.existsSync(to) && fs.readFileSync(to).equals(fs.readFileSync(from))) return
  fs.mkdirSync(dirname(to), { recursive: true })
  fs.renameSync(from, to)
}

async function buildThrough(stage) {
  const { build } = await import('tsup')
  const began = fs.statSync(stage).mtimeMs
  // The declarations may be written although the code fails, and that must not pass for a build.
  const onFailure = (error) => {
    fs.rmSync(stamp, { force: true })
    throw error
  }
  await build({
    esbuildOptions(options) {
      options.outdir = join(stage, relative(dist, resolve(options.outdir)))
    },
  }).catch(onFailure)
  const built = filesIn(stage)
  // New chunks come before the entries that import them.
  const isNew = (file) => !fs.existsSync(join(dist, file))
  for (const file of built.toSorted((a, b) => isNew(b) - isNew(a)))
    replace(join(stage, file), join(dist, file))
  // tsup writes declarations straight to dist/.
  const isCurrent = (file) => built.includes(file) || fs.statSync(join(dist, file)).mtimeMs >= began
  // A server that has loaded the older build may yet import its chunks.
  if (!isForNpx) for (const file of filesIn(dist)) if (!isCurrent(file)) fs.rmSync(join(dist, file))
  fs.utimesSync(stamp, new Date(), new Date())
}

if (!(isForNpx || onlyIfStale) || isStale()) {
  if (onlyIfStale) console.log('> npm run build')
  fs.mkdirSync(join(root, '.tmp'), { recursive: true })
  const stage = fs.mkdtempSync(join(root, '.tmp/build-'))
  await buildThrough(stage).finally(() => fs.rmSync(stage, { recursive: true, force: true }))
}
