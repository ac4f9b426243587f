// Each host, building a project's src/main.js into dist. Plain JavaScript, as the benchmark uses it too.
export const outputName = ({ format = 'es' }) => (format === 'es' ? 'main.mjs' : 'main.cjs')
const plugin = async (host, { options }, project) =>
  (await import(/* @vite-ignore */ `../../dist/${host}.js`)).default({
    cacheDir: project.path('.cache'),
    ...options,
  })

const patterns = ({ external }) => external?.map((part) => new RegExp(part))

/** Lets a test change the host's own configuration. */
const configured = (build, config, library) => (build.configure?.(config, library), config)

const vite = (name) => async (project, build) => {
  const { build: run } = await import(name)
  await run(
    configured(build, {
      root: project.root,
      configFile: false,
      logLevel: 'silent',
      plugins: [await plugin('vite', build, project)],
      resolve: { alias: build.alias, preserveSymlinks: build.preserveSymlinks },
      define: build.define,
      build: {
        minify: !!build.minify,
        sourcemap: build.sourcemap,
        target: 'es2022',
        rollupOptions: { external: patterns(build) },
        lib: {
          entry: 'src/main.js',
          name: 'main',
          formats: [build.format ?? 'es'],
          fileName: () => outputName(build),
        },
      },
    }),
  )
}

async function rollup(project, build) {
  const { rollup } = await import('rollup')
  const { transform } = await import('esbuild')
  const helpers = {
    name: 'what a user adds to Rollup',
    resolveId(source) {
      const key = Object.keys(build.alias ?? {}).find((each) => source.startsWith(`${each}/`))
      return key && source.replace(key, build.alias[key])
    },
    transform: (code, id) =>
      id.endsWith('.ts')
        ? transform(code, { loader: 'ts', sourcemap: true, sourcefile: id, define: build.define })
        : null,
    renderChunk: (code) => (build.minify ? transform(code, { minify: true, sourcemap: true }) : null),
  }
  // Rollup has no `define`, so a plugin that does it is given to this one as well.
  const options = {
    plugins: build.define ? [{ name: 'define', transform: helpers.transform }] : [],
    ...build.options,
  }
  const before = process.cwd()
  process.chdir(project.root)
  try {
    const bundle = await rollup(
      configured(build, {
        input: 'src/main.js',
        preserveSymlinks: build.preserveSymlinks,
        external: patterns(build),
        plugins: [await plugin('rollup', { options }, project), helpers],
      }),
    )
    await bundle.write({
      file: `dist/${outputName(build)}`,
      format: build.format,
      name: 'main',
      sourcemap: build.sourcemap,
    })
  } finally {
    process.chdir(before)
  }
}

async function rolldown(project, build) {
  const { build: run } = await import('rolldown')
  await run(
    configured(build, {
      cwd: project.root,
      input: 'src/main.js',
      plugins: [await plugin('rolldown', build, project)],
      resolve: { alias: build.alias, symlinks: !build.preserveSymlinks },
      external: patterns(build),
      transform: { define: build.define },
      output: {
        file: `dist/${outputName(build)}`,
        format: build.format,
        name: 'main',
        minify: build.minify,
        sourcemap: build.sourcemap,
      },
    }),
  )
}

async function esbuild(project, build) {
  const { build: run } = await import('esbuild')
  await run(
    configured(build, {
      absWorkingDir: project.root,
      entryPoints: ['src/main.js'],
      bundle: true,
      logLevel: 'silent',
      outfile: `dist/${outputName(build)}`,
      format: (build.format ?? 'es') === 'es' ? 'esm' : build.format,
      minify: build.minify,
      sourcemap: build.sourcemap,
      // A pattern of esbuild's has only one *.
      external: build.external?.map((part) => (part[0] === '/' ? `*${part}runtime/mt.js` : `${part}*`)),
      alias: build.alias,
      preserveSymlinks: build.preserveSymlinks,
      define: build.define,
      plugins: [await plugin('esbuild', build, project)],
    }),
  )
}

export async function webpackConfig(name, project, build) {
  const library =
    name === 'webpack' ? (await import('webpack')).default : (await import('@rspack/core')).rspack
  const isModule = (build.format ?? 'es') === 'es'
  const loader =
    name === 'webpack' ? new URL('./strip-types-loader.cjs', import.meta.url).pathname : 'builtin:swc-loader'
  const config = {
    context: project.root,
    entry: './src/main.js',
    mode: 'production',
    target: 'node',
    devtool: build.sourcemap ? 'source-map' : false,
    experiments: { outputModule: isModule },
    output: { path: project.path('dist'), filename: outputName(build), module: isModule },
    optimization: { minimize: !!build.minify },
    resolve: { alias: build.alias, symlinks: !build.preserveSymlinks },
    externals: patterns(build),
    module: { rules: [{ test: /\.ts$/, loader }] },
    plugins: [await plugin(name, build, project), new library.DefinePlugin(build.define ?? {})],
  }
  return { library, config: configured(build, config, library) }
}

export const runWebpack = (library, config) =>
  new Promise((resolve, reject) => {
    const compiler = library(config)
    compiler.run((error, stats) => {
      const failure =
        error ?? (stats.hasErrors() && new Error(stats.toString({ preset: 'errors-only', colors: false })))
      // Closing writes the cache.
      compiler.close(() => (failure ? reject(failure) : resolve()))
    })
  })

const webpack = (name) => async (project, build) => {
  const { library, config } = await webpackConfig(name, project, build)
  await runWebpack(library, config)
}

export const BUILDERS = {
  vite: vite('vite'),
  'vite 7': vite('vite7'),
  rollup,
  rolldown,
  esbuild,
  webpack: webpack('webpack'),
  rspack: webpack('rspack'),
}
