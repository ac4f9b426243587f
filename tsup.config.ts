import { createHash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { defineConfig, type Options } from 'tsup'
import { linkedModule } from './scripts/linked-text.ts'
import { scriptText } from './scripts/script-text.ts'

const scripts: NonNullable<Options['esbuildPlugins']>[number] = {
  name: 'scripts',
  setup(build) {
    for (const prefix of ['script', 'source', 'linked'] as const) {
      build.onResolve({ filter: new RegExp(`^${prefix}:`) }, ({ path, resolveDir }) => ({
        path: path.slice(prefix.length + 1),
        namespace: prefix,
        pluginData: resolveDir,
      }))
      build.onLoad({ filter: /./, namespace: prefix }, ({ path, pluginData }) => {
        const file = resolve(pluginData as string, path)
        return prefix === 'linked'
          ? { contents: linkedModule(file, 'src/runtime/mt.ts'), resolveDir: pluginData as string }
          : { contents: scriptText(file, prefix), loader: 'text' }
      })
    }
  },
}

/** `import text from 'text:./style.css'`. */
const texts: typeof scripts = {
  name: 'texts',
  setup(build) {
    // The suffix keeps tsup's own CSS plugin away.
    build.onResolve({ filter: /^text:/ }, ({ path, resolveDir }) => ({
      path: `${path.replace(/^text:\.\//, '')}.txt`,
      namespace: 'text',
      pluginData: resolve(resolveDir, path.slice('text:'.length)),
    }))
    build.onLoad({ filter: /./, namespace: 'text' }, ({ pluginData }) => ({
      contents: readFileSync(pluginData as string),
      loader: 'text',
    }))
  },
}

function sourceDigest(): string {
  const hash = createHash('sha256')
  const files = readdirSync('src', { recursive: true, encoding: 'utf8' }).filter((file) =>
    file.endsWith('.ts'),
  )
  for (const file of files.sort()) hash.update(readFileSync(join('src', file)))
  return hash.digest('hex').slice(0, 16)
}

const shared: Options = {
  format: 'esm',
  splitting: true,
  esbuildPlugins: [scripts, texts],
  noExternal: [/^(script|source|linked|text):/],
  silent: true,
}
const hosts = ['index', 'vite', 'rollup', 'rolldown', 'esbuild', 'webpack', 'rspack']
const publicEntries = Object.fromEntries(hosts.map((name) => [name, `src/${name}.ts`]))

export default defineConfig([
  {
    ...shared,
    entry: {
      ...publicEntries,
      cli: 'src/cli/index.ts',
      'sandbox-process': 'src/build/sandbox/process.ts',
      'sandbox-worker': 'src/build/sandbox/worker.ts',
    },
    target: 'node20',
    removeNodeProtocol: false,
    define: { SOURCE_DIGEST: JSON.stringify(sourceDigest()) },
    dts: {
      entry: { ...publicEntries, kernel: 'src/kernel/index.ts' },
      banner: '/// <reference lib="esnext.disposable" />',
    },
  },
  // What users' bundles take in. It shares no chunk with the above, which needs Node.
  {
    ...shared,
    entry: { kernel: 'src/kernel/index.ts', marking: 'src/kernel/marking.ts' },
    splitting: false,
    platform: 'neutral',
    target: 'es2022',
  },
  {
    ...shared,
    entry: {
      ...Object.fromEntries(['program', 'st', 'mt', 'hot'].map((name) => [name, `src/runtime/${name}.ts`])),
      analyzer: 'src/runtime/analyzer/analyzer.ts',
      'as-text': 'src/runtime/threaded/as-text.ts',
      'as-code': 'src/runtime/threaded/as-code.ts',
      hooks: 'src/runtime/state/hooks.ts',
      native: 'src/runtime/native/support.ts',
      audio: 'src/runtime/audio/threaded-node.ts',
      'audio-local': 'src/runtime/audio/local-node.ts',
    },
    outDir: 'dist/runtime',
    // Drops the bare imports between chunks, which esbuild warns of in a user's build.
    treeshake: { moduleSideEffects: false },
    platform: 'neutral',
    target: 'es2022',
  },
])
