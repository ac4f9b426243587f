import { dirname, isAbsolute, resolve } from 'node:path'
import type { Plugin as EsbuildPlugin } from 'esbuild'
import type { Plugin as RolldownPlugin } from 'rolldown'
import type { DepOptimizationOptions } from 'vite'
import { UNFOLD_QUERY } from '../../options/query.ts'
import { packageOf, toPosix } from '../../paths.ts'

const name = 'unfold:prebundle'

/** The same import, as it must be spelled from the folder of the pre-bundled files. */
async function relocated(
  specifier: string,
  importer: string,
  resolveName: (path: string) => Promise<string | undefined>,
): Promise<string> {
  const at = specifier.search(UNFOLD_QUERY)
  const path = specifier.slice(0, at)
  const isRelative = path[0] === '.' && isAbsolute(importer)
  // The scan of the project's own files runs this plugin too, and would pre-bundle what is resolved in it.
  const file = isRelative
    ? resolve(dirname(importer), path)
    : packageOf(importer) && (await resolveName(path))
  return file ? toPosix(file) + specifier.slice(at) : specifier
}

const forRolldown: RolldownPlugin = {
  name,
  resolveId: {
    filter: { id: UNFOLD_QUERY },
    async handler(source, importer = '') {
      const id = await relocated(source, importer, async (path) => (await this.resolve(path, importer))?.id)
      return { id, external: 'absolute' }
    },
  },
}

const forEsbuild: EsbuildPlugin = {
  name,
  setup(build) {
    build.onResolve({ filter: UNFOLD_QUERY }, async ({ path: source, importer, resolveDir, kind }) => {
      const resolveName = async (path: string): Promise<string> =>
        (await build.resolve(path, { importer, resolveDir, kind })).path
      return { path: await relocated(source, importer, resolveName), external: true }
    })
  },
}

/** A dev server pre-bundles packages without its plugins. This leaves their `?unfold` imports for it to serve. */
export function prebundleOptions(isRolldown: boolean): DepOptimizationOptions {
  return isRolldown
    ? { rolldownOptions: { plugins: [forRolldown] } }
    : { esbuildOptions: { plugins: [forEsbuild] } }
}
