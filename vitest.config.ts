import { join } from 'node:path'
import unfold from 'unplugin-unfold/vite'
import { defineConfig, type Plugin } from 'vitest/config'
import { scriptText } from './scripts/script-text.ts'

/** For the tests of the compiler's passes, which the package does not export. */
const scripts: Plugin = {
  name: 'scripts',
  enforce: 'pre',
  resolveId: (id, importer) =>
    id.startsWith('script:') ? `\0script:${join(importer!, '..', id.slice(7))}.js` : null,
  load: (id) =>
    id.startsWith('\0script:') ? `export default ${JSON.stringify(scriptText(id.slice(8, -3)))}` : null,
}

// The tests use the built package, as a user's suite would. `npm test` builds it first.
export default defineConfig({
  plugins: [scripts, unfold({ verbose: false, dts: false, cacheDir: false })],
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/plain-text.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    silent: 'passed-only',
    execArgv: ['--expose-gc'],
    server: { deps: { external: [/\/dist\//] } },
  },
})
