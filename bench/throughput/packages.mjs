// The packages that only the benchmark uses.
import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../tools.mjs'

const FOLDER = join(ROOT, 'bench/kernels/packages')
const manifestIn = (...path) => join(FOLDER, ...path, 'package.json')
const read = (file) => existsSync(file) && JSON.parse(readFileSync(file, 'utf8'))

/** Unless each is there already, at its version. */
export function installPackages() {
  const wanted = Object.entries(read(manifestIn()).dependencies)
  if (wanted.every(([name, version]) => read(manifestIn('node_modules', name)).version === version)) return
  execFileSync('npm', ['install', '--prefix', FOLDER, '--ignore-scripts', '--no-package-lock'], {
    stdio: 'pipe',
  })
}
