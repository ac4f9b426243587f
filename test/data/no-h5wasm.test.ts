import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { buildSync } from 'esbuild'
import { expect, test } from 'vitest'
import { fixture, scratch } from './helpers.ts'

test('without h5wasm, only version 7.3 fails, and says what to install', () => {
  buildSync({
    entryPoints: [fileURLToPath(new URL('../../src/data/index.ts', import.meta.url))],
    outfile: join(scratch, 'data.mjs'),
    bundle: true,
    format: 'esm',
    platform: 'node',
    external: ['h5wasm'],
  })
  const script = `
    import { readDataFile } from './data.mjs'
    await readDataFile(process.argv[1], [])
    await readDataFile(process.argv[2], []).catch((error) => console.log(error.code, error.message))`
  const args = ['--input-type=module', '-e', script, fixture('scipy-v7.mat'), fixture('v73.mat')]
  expect(execFileSync(process.execPath, args, { cwd: scratch, encoding: 'utf8' })).toMatch(
    /^BAD_DATA_FILE .*v73\.mat: .*is not installed.*npm install --save-dev h5wasm/,
  )
})
