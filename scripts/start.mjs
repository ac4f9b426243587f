// Builds the playground's Node program with Vite, and runs it with this command's arguments.
import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'vite'

// A folder for each run, so that two runs at once cannot overwrite each other's program.
const outDir = mkdtempSync(join(tmpdir(), 'unfold-start-'))
process.on('exit', () => rmSync(outDir, { recursive: true, force: true }))
process.on('SIGINT', () => process.exit(130))

console.log(`Building the playground's Node program with Vite. The plugin detects each kernel's state length,
then its analyzer compares threads with the plain function and times both.
`)
await build({
  root: fileURLToPath(new URL('../playground', import.meta.url)),
  logLevel: 'warn',
  ssr: { noExternal: true },
  build: {
    ssr: 'src/node/main.ts',
    outDir,
    emptyOutDir: true,
    rolldownOptions: { output: { entryFileNames: 'main.mjs' } },
  },
})

const { status } = spawnSync(process.execPath, [join(outDir, 'main.mjs'), ...process.argv.slice(2)], {
  // npm runs scripts in the package's folder, but the user's paths are relative to where they typed.
  cwd: process.env.INIT_CWD,
  stdio: 'inherit',
})
process.exitCode = status ?? 1
