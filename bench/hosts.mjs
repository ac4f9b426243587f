// The kernel's own time in each host's minified output, against the same function as an unbundled module.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { transformSync } from 'esbuild'
import { BUILDERS } from '../test/support/builders.mjs'
import { createProject, inOwnProcess, printTable, ROOT } from './tools.mjs'

// The kernel times itself, which leaves out all that is around it. The least time is the one without noise.
const TIMED = `import constants from './constants.js'
const [clock, { isMainThread }] = [performance, process.getBuiltinModule('worker_threads')]
export default function timed(x) {
  const start = clock.now()
  const y = constants(x)
  return [clock.now() - start, +isMainThread, y[0]]
}
export const args = [new Float64Array(1024)]`

const PRELUDE = `
const x = Float64Array.from({ length: 1024 }, (_, n) => Math.sin(n * n))
const calls = (fn) => Array.from({ length: 600 }, () => fn(x))
const least = (results, onCaller) => Math.min(...results.filter((each) => each[0] && each[1] === onCaller).map(([ms]) => ms))`

const MAIN = `import { mt, st } from './timed.js?unfold&threads=2&state=127&frames=true&analyze=off&guard=off&native=false&verbose=false'
${PRELUDE}
async function main() {
  const signal = new Float64Array(1024 * 1200).map((_, n) => x[n % 1024])
  await mt.start()
  const times = {}
  for (const when of ['', ', again']) {
    const [alone, lanes] = [calls(st), [...calls(mt), ...calls(mt)]]
    st.reset()
    mt.reset()
    times['st' + when] = least(alone, 1)
    times['caller' + when] = least(lanes, 1)
    times['worker' + when] = least(lanes, 0)
    times['process' + when] = least(await mt.process(signal), 0)
  }
  console.log(JSON.stringify(times))
}
main()`

export async function hosts({ rounds }) {
  const project = createProject('hosts', {
    'package.json': '{ "type": "module" }',
    'src/constants.js': transformSync(readFileSync(join(ROOT, 'bench/kernels/constants.ts')), {
      loader: 'ts',
    }).code,
    'src/timed.js': TIMED,
    'src/plain.js': `import timed from './timed.js'\n${PRELUDE}\nconsole.log(least(calls(timed), 1))`,
    'src/main.js': MAIN,
  })
  const rows = []
  let columns
  for (const [name, build] of Object.entries(BUILDERS)) {
    await build(project, { minify: true })
    const runs = Array.from({ length: Math.min(rounds, 3) }, () => ({
      plain: inOwnProcess(project.path('src/plain.js'), {}),
      ...inOwnProcess(project.path('dist/main.mjs'), {}),
    }))
    const least = (column) => Math.min(...runs.map((run) => run[column] ?? Infinity))
    columns = Object.keys(runs[0]).slice(1)
    rows.push([name, ...columns.map((column) => (least(column) / least('plain')).toFixed(2))])
  }
  printTable(
    "The kernel's own time, where the unbundled module's is 1; again: after reset()",
    ['host', ...columns],
    rows,
  )
}
