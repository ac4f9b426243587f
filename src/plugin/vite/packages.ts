// On a server, Vite leaves packages to Node, which ignores the query and gives the plain function.
import { existsSync, readFileSync } from 'node:fs'
import { dirname, isAbsolute, join, resolve } from 'node:path'
import type { Environment, Plugin } from 'vite'
import { importsIn, unfoldImports } from '../../emit/imports.ts'
import { UNFOLD_QUERY } from '../../options/query.ts'
import { ancestors, packageOf } from '../../paths.ts'
import { warnOnce } from '../../warn.ts'
import { asFile } from '../core.ts'
import { SCRIPT_FILE } from '../host.ts'
import { isLeftToNode, isVitest } from './externals.ts'

const SELF = 'unplugin-unfold'
const SCRIPT = /\.[cm]?js$/

/** The packages that the package.json in a folder names. */
function namedIn(folder: string): string[] {
  try {
    const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as Record<string, object>
    return Object.keys({
      ...manifest.dependencies,
      ...manifest.peerDependencies,
      ...manifest.devDependencies,
    })
  } catch {
    return [] // None, or one that the package manager will report.
  }
}

async function entryOf(name: string, importer: string): Promise<string | undefined> {
  const { resolveAsNode } = await import('../../compile/bundle/node-resolution.ts')
  const entry = resolveAsNode(name, importer)
  return entry && SCRIPT.test(entry) ? entry : undefined
}

/** By entry, so that a package is read once. */
const unfolding = new Map<string, boolean>()

function unfolds(entry: string): boolean {
  const within = (specifier: string, importer: string): string[] =>
    specifier[0] === '.' && SCRIPT.test(specifier)
      ? [asFile(join(dirname(importer), specifier)) ?? []].flat()
      : []
  if (!unfolding.has(entry)) unfolding.set(entry, !unfoldImports([entry], within).next().done)
  return unfolding.get(entry)!
}

/** The project's dependencies that need the plugin. Only those that name it are read, to keep the start quick. */
async function dependents(root: string): Promise<string[]> {
  const folders = ancestors(root)
  const project = folders.find((folder) => existsSync(join(folder, 'package.json'))) ?? root
  const found: string[] = []
  for (const name of namedIn(project)) {
    const folder = folders.map((each) => join(each, 'node_modules', name)).find(existsSync)
    const entry = folder && namedIn(folder).includes(SELF) && (await entryOf(name, join(root, 'index.js')))
    if (entry && unfolds(entry)) found.push(name)
  }
  return found
}

/** Warns of each package that a module imports, and whose `?unfold` imports Node would load. */
async function checkPackages(code: string, importer: string, environment: Environment): Promise<void> {
  const names = importsIn(code).filter((each) =>
    /^(?!node:|vitest(\/|$)|unplugin-unfold(\/|$))[@\w][^?]*$/.test(each),
  )
  for (const name of new Set(names)) {
    const entry = await entryOf(name, importer)
    if (!entry || !isPastPlugins(environment, entry) || !unfolds(entry)) continue
    warnOnce(
      `${packageOf(entry)} has an ?unfold import, but on the server Node loads that package itself, and gives it the plain function. Add '${packageOf(entry)}' to ssr.noExternal in Vite's configuration.`,
    )
  }
}

/** Vitest resolves everything through Vite, and then decides by a list of its own. */
function isPastPlugins(environment: Environment, file: string): boolean {
  const { test } = environment.config as Environment['config'] & {
    test?: { server?: { deps?: { inline?: true | (string | RegExp)[] } } }
  }
  if (!isVitest(environment.config)) return isLeftToNode(environment, file)
  const inline = test?.server?.deps?.inline ?? []
  const matches = (each: string | RegExp): boolean =>
    typeof each === 'string' ? file.includes(each) : file.search(each) >= 0
  return !!packageOf(file) && inline !== true && !inline.some(matches)
}

export function packageHooks(): Partial<Plugin> {
  return {
    async config({ root = '' }) {
      // Vitest would leave even a generated module to Node, if its kernel is in a package.
      const noExternal = [...(await dependents(resolve(root))), ...(process.env.VITEST ? [UNFOLD_QUERY] : [])]
      return noExternal.length ? { resolve: { noExternal } } : undefined
    },
    transform: {
      filter: { id: SCRIPT_FILE },
      handler(code, id) {
        const { environment } = this
        if (environment.config.consumer === 'server' && isAbsolute(id))
          return checkPackages(code, id.replace(/\?.*/, ''), environment)
      },
    },
  }
}
