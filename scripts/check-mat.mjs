// Checks every MAT-file in a folder against the folder's expected.json, through the built command.
// Usage: node scripts/check-mat.mjs <folder>
import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { isDeepStrictEqual } from 'node:util'

const cli = fileURLToPath(new URL('../dist/cli.js', import.meta.url))
const [folder] = process.argv.slice(2)
if (!folder) {
  console.error('Usage: node scripts/check-mat.mjs <folder with MAT-files and expected.json>')
  process.exit(2)
}

// The command prints -0 as 0, as JSON.stringify does.
const expectations = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'), (_, x) =>
  x === 0 ? 0 : x,
)

/** What is wrong, if anything. A file with no entry only has to load. */
function check(file, expected) {
  const { status, stdout, stderr, error } = spawnSync(
    process.execPath,
    [cli, 'inspect', join(folder, file), '--json'],
    { encoding: 'utf8', timeout: 60_000, maxBuffer: 2 ** 28 },
  )
  if (error) return error.message
  if (expected?.$refused) {
    // The file's name often contains the variable's, so the bare name would prove nothing.
    const named = status === 1 && stderr.includes(`variable ${expected.$refused}`)
    return named ? undefined : `should refuse ${expected.$refused} by name, but exited ${status}: ${stderr}`
  }
  if (status !== 0) return `exited ${status}: ${stderr}`
  if (expected === undefined || isDeepStrictEqual(JSON.parse(stdout), expected)) return undefined
  return `gave ${stdout.trim().slice(0, 400)}\n  expected ${JSON.stringify(expected).slice(0, 400)}`
}

const present = readdirSync(folder).filter((file) => file.endsWith('.mat'))
const files = [...new Set([...present, ...Object.keys(expectations)])].sort()
let failed = 0
for (const file of files) {
  const problem = check(file, expectations[file])
  if (problem === undefined) continue
  failed++
  console.error(`${file}: ${problem.trim()}`)
}
console.log(`${files.length - failed} passed, ${failed} failed`)
process.exitCode = failed > 0 || files.length === 0 ? 1 : 0
