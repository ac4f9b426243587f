import { execFileSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const source = (name) => fileURLToPath(new URL(name, import.meta.url))
export const run = (command, args, options) => execFileSync(command, args, { stdio: 'pipe', ...options })

/** The compilers are large, so they are installed only for this. Each has its own prefix, or npm would prune the other. */
export function installed(folder, name, version) {
  const prefix = join(folder, 'compilers', `${name}@${version}`)
  const path = join(prefix, 'node_modules', name)
  if (!existsSync(path))
    run('npm', ['install', '--no-save', '--ignore-scripts', '--prefix', prefix, `${name}@${version}`])
  return path
}

/** A frame's channels, which lie one after the other. */
export const split = (samples, channels, size) =>
  Array.from({ length: channels }, (_, c) => samples.subarray(c * size, (c + 1) * size))
