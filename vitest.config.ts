import unfold from 'unplugin-unfold/vite'
import { defineConfig } from 'vitest/config'

// The tests use the built package, as a user's suite would. `npm test` builds it first.
export default defineConfig({
  plugins: [unfold({ verbose: false, dts: false, cacheDir: false })],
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
