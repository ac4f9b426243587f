import { spawn } from 'node:child_process'
import * as fs from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { afterAll, inject } from 'vitest'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const cacheDir: string = inject('cacheDir')
const made: string[] = []
afterAll(() => made.splice(0).forEach((path) => fs.rmSync(path, { recursive: true, force: true })))

export function emptyFolder() {
  // Every test runs from a path with a space and an accent.
  made.push(fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'unfold é '))))
  return made.at(-1)!
}

export function node(args: string[], cwd: string, env = {}) {
  const { VITEST: _, NODE_ENV: __, ...inherited } = process.env
  const child = spawn(process.execPath, args, {
    cwd,
    env: { ...inherited, ...env },
    timeout: 100_000,
  })
  const result = { code: -1, stdout: '', stderr: '', output: '' }
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      result[name] += text
      result.output += text
    })
  }
  return new Promise<typeof result>((resolve) =>
    child.on('close', (code) => resolve({ ...result, code: code ?? -1 })),
  )
}

/** A user's project in a temporary folder, with this package linked into it. */
export function createProject(
  files: Record<string, string | Uint8Array> = {},
  packages: string[] = [],
  folder = '',
) {
  const root = join(emptyFolder(), folder)
  const project = {
    root,
    path: (name: string) => join(root, name),
    read: (name: string) => fs.readFileSync(join(root, name), 'utf8'),
    list: (name: string) => fs.readdirSync(join(root, name), { recursive: true, encoding: 'utf8' }).sort(),
    write(more: typeof files) {
      for (const [name, content] of Object.entries(more)) {
        fs.mkdirSync(dirname(join(root, name)), { recursive: true })
        fs.writeFileSync(join(root, name), content)
      }
    },
    node: (...args: string[]) => node(args, root),
    unfold: (...args: string[]) => node([join(ROOT, 'dist/cli.js'), ...args], root),
    /** Copies a built folder to where there is no node_modules, and runs a file of it. */
    runAlone(file: string, folder = 'dist') {
      const elsewhere = emptyFolder()
      fs.cpSync(join(root, folder), elsewhere, { recursive: true })
      return node([file], elsewhere)
    },
  }
  project.write({ 'package.json': '{ "type": "module" }', ...files })
  for (const name of ['unplugin-unfold', ...packages]) {
    fs.mkdirSync(dirname(join(root, 'node_modules', name)), { recursive: true })
    fs.symlinkSync(
      fs.realpathSync(join(ROOT, 'node_modules', name)),
      join(root, 'node_modules', name),
      'junction',
    )
  }
  return project
}

export type Project = ReturnType<typeof createProject>

/** A kernel with nothing but annotations. It remembers 2 samples. */
export const FCN = `
let a = 0
let b = 0
export default function fcn(x: Float64Array): Float64Array {
  const y = new Float64Array(x.length)
  for (let n = 0; n < x.length; n++) {
    y[n] = Math.sin(x[n] + 0.5 * a + 0.25 * b)
    b = a
    a = x[n]
  }
  return y
}
`

/** A program that prints how `mt` compares with the plain function, once workers have had a part in it. */
export const comparing = (specifier: string) => `
import mt from ${JSON.stringify(specifier)}
import plain from ${JSON.stringify(specifier.replace(/\?.*/, ''))}

const frame = (i) => Float64Array.from({ length: 1024 }, (_, n) => Math.sin(i * 1024 + n * n))
export const result = mt.start().then(() => {
  const expected = []
  const actual = []
  const byWorkers = () => mt.stats.framesByLane.slice(1).some(Boolean)
  for (let i = 0; i < 100 || (mt.info.parallel && !byWorkers() && i < 50000); i++) {
    expected.push(plain(frame(i)))
    actual.push(mt(frame(i)))
  }
  const zeros = actual.splice(0, mt.latency).every((y) => y.length === 1024 && y.every((v) => v === 0))
  actual.push(...mt.flush())
  const equal = actual.length === expected.length && actual.every((y, i) => y.every((v, n) => Object.is(v, expected[i][n])))
  const result = { latency: mt.latency, state: mt.info.state, zeros, equal, byWorkers: byWorkers() }
  console.log(JSON.stringify(result))
  return result
})
`

export const MAIN_JOB = './fcn.ts?unfold&threads=4&repetition=2&state=auto'
export const MAIN_RESULT = { latency: 16, state: 2, zeros: true, equal: true, byWorkers: true }
