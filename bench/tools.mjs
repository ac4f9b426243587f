import { execFileSync } from 'node:child_process'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'rolldown'
import unfold from 'unplugin-unfold/rolldown'

export const ROOT = fileURLToPath(new URL('..', import.meta.url))
/** Inside the project, so that what is built here finds its packages. */
export const OUT = join(ROOT, '.tmp/bench')
mkdirSync(OUT, { recursive: true })

/** Builds a module, with or without a query, and returns the output's path. */
export async function bundle(name, input, platform) {
  const file = join(OUT, `${name}.mjs`)
  const plugins = [unfold({ verbose: false, dts: false, cacheDir: false })]
  await build({ input: join(ROOT, input), platform, plugins, logLevel: 'silent', output: { file } })
  return file
}

/** A fresh project for the builders of the tests. */
export function createProject(name, files) {
  const root = join(OUT, name)
  rmSync(root, { recursive: true, force: true })
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, file)), { recursive: true })
    writeFileSync(join(root, file), text)
  }
  return { root, path: (file) => join(root, file) }
}

/** Runs a script in a process of its own, as code in one process shares the compiler's state. */
export function inOwnProcess(script, job) {
  const args = [resolve(ROOT, 'bench', script), JSON.stringify(job)]
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }))
}

/** What `unfold analyze` reports. */
export function analyze(kernel, flags) {
  const args = ['dist/cli.js', 'analyze', kernel, '--json', '--cache-dir', false, ...flags]
  return JSON.parse(execFileSync(process.execPath, args.map(String), { cwd: ROOT, stdio: 'pipe' }))
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(values.length - 1) >> 1] + sorted[values.length >> 1]) / 2
}

/** The median, then the range. */
export function spread(values, digits = 2) {
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((v) =>
    v.toFixed(digits),
  )
  return `${middle} (${least}–${most})`
}

export function printTable(title, head, rows) {
  const all = [head, ...rows].map((row) => row.map(String))
  const widths = head.map((_, i) => Math.max(3, ...all.map((row) => row[i].length)))
  const line = (cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`
  console.log(
    [
      `\n${title}\n`,
      line(all[0]),
      line(widths.map((width) => '-'.repeat(width))),
      ...all.slice(1).map(line),
    ].join('\n'),
  )
}
