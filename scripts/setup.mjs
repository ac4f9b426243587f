// Makes a fresh clone ready: installs what is missing, and builds what is out of date. It needs only Node.
import { spawnSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))
const modified = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0

function run(command, args, shell = false) {
  const { status } = spawnSync(command, args, { cwd: root, shell, stdio: 'inherit' })
  if (status !== 0) process.exit(status ?? 1)
}

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  const install = 'npm ci --include=dev --ignore-scripts'
  console.log(`> ${install}`)
  run(install, [], true)
}

run(process.execPath, ['scripts/build.mjs', '--if-stale'])
