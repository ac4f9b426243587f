// Makes a fresh clone ready: installs what is missing, and builds what is out of date. It needs only Node.
import { spawnSync } from 'node:child_process'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))
const modified = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0

function npm(command) {
  console.log(`> npm ${command}`)
  const { status } = spawnSync(`npm ${command}`, { cwd: root, shell: true, stdio: 'inherit' })
  if (status !== 0) process.exit(status ?? 1)
}

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  npm('ci --include=dev --ignore-scripts')
}

const sources = readdirSync(join(root, 'src'), { recursive: true }).map((file) => join('src', file))
if (modified('dist/index.d.ts') < Math.max(...[...sources, 'tsup.config.ts'].map(modified))) npm('run build')
