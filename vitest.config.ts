import { join } from 'node:path'
import unfold from 'unplugin-unfold/vite'
import { defineConfig, type Plugin } from 'vitest/config'
import { scriptText } from './scripts/script-text.ts'

/** For the tests of the compiler's passes, which the package does not export. */
const scripts: Plugin = {
  name: 'scripts',
  enforce: 'pre',
  resolveId: (id, importer) =>
    /^(script|source):/.test(id) ? `\0${id.slice(0, 7)}${join(importer!, '..', id.slice(7))}.js` : null,
  load(id) {
    const [, prefix, file] = /^.(script|source):(.*)\.js$/.exec(id) ?? []
    return file ? `export default ${JSON.stringify(scriptText(file, prefix as 'script'))}` : null
  },
}

/** These drive browsers, dev servers and every bundler, or analyse dozens of kernels. `npm run test:slow` runs them. */
const SLOW = `test/{${[
  'browser,live,edits,pages,playground,vite,watch,start,crowds,command',
  'detection,parameters,clocks/clocks,speech,faults,libraries,build,report,profile',
  'settings,projects,foreign,environments,long-sums,differential/built',
  'hosts,output,packages,resolution,types,worklet,native/build,native/resident,native/nests,native/order',
]}}.test.ts`

// The tests use the built package, as a user's suite would. `npm test` builds it first.
export default defineConfig(({ mode }) => ({
  plugins: [scripts, unfold({ verbose: false, dts: false, cacheDir: false })],
  test: {
    include: [mode === 'slow' ? SLOW : 'test/**/*.test.ts'],
    exclude: mode === 'quick' ? [SLOW] : [],
    globalSetup: ['test/support/shared-cache.ts'],
    // No test uses TLS, and Node 20 reads that file at each of the hundreds of starts.
    env: { NODE_EXTRA_CA_CERTS: '' },
    setupFiles: ['test/support/plain-text.ts', 'test/support/watchdog.ts'],
    testTimeout: mode === 'long' ? 3_000_000 : 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    silent: 'passed-only',
    execArgv: ['--expose-gc'],
    server: { deps: { external: [/\/dist\//] } },
  },
}))
