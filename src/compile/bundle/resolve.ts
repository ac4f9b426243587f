import { isBuiltin } from 'node:module'
import { isAbsolute, resolve } from 'node:path'
import type { Plugin, PluginContext, ResolvedId } from 'rolldown'
import { UNFOLD_QUERY } from '../../options/query.ts'
import { KERNEL_ENTRY, packageOf, relativeTo, shortName, splitQuery, toPosix } from '../../paths.ts'
import { UnfoldError } from '../../runtime/errors.ts'
import { warnOnce } from '../../warn.ts'
import { BUILTIN_PREFIX } from './assets.ts'
import { resolveAsNode } from './node-resolution.ts'
import { pageGlobalIn } from './page-only.ts'
import { EMPTY_MODULE, type HostView } from './settings.ts'

export const ENTRY = '\0unfold_entry'

/** The file with what its package.json says of it, but under its own path: the host may preserve links. */
async function moduleAt(bundler: PluginContext, file: string): Promise<Partial<ResolvedId> & { id: string }> {
  return { ...(await bundler.resolve(file)), id: resolve(file) }
}

/** For an import that is left to whoever runs the bundle. */
function warnOfBuilds(general: string, nodes: string | undefined, root: string): void {
  if (!nodes || resolve(nodes) === resolve(general)) return
  const [chosen, other] = [general, nodes].map((file) => shortName(relativeTo(root, file)))
  warnOnce(
    `kernels get ${chosen}, but Node would load ${other}. A plain import may give other results. To have one build for both, import it by its path.`,
  )
}

/** Whether the host's build of a package can run only on a page, unlike the general one. */
function mustGiveWay(hosts: string, general: string): boolean {
  const name = packageOf(hosts)
  if (!name || name !== packageOf(general) || resolve(hosts) === resolve(general)) return false
  const needed = pageGlobalIn(hosts)
  if (!needed || pageGlobalIn(general)) return false
  const [from, to] = [hosts, general].map((file) => shortName(toPosix(file)))
  warnOnce(
    `${from} uses ${needed}, which a kernel cannot rely on, so kernels get ${to}. A plain import may give other results. To have one build for both, alias ${name} to the second.`,
  )
  return true
}

/** A kernel's imports lead to the files that a plain import of it would use. */
export function resolveHook(
  job: { file: string; helpers: string },
  context: HostView & { root: string },
  fail: (error: unknown) => never,
): Plugin['resolveId'] {
  return async function (source, importer, { kind }) {
    if (source === ENTRY) return source
    if (source === KERNEL_ENTRY) return { id: job.helpers, moduleSideEffects: false }
    if (importer === ENTRY && source === job.file) return moduleAt(this, source)
    if (!importer || importer === ENTRY) return
    if (UNFOLD_QUERY.test(source)) {
      const message = `${relativeTo(context.root, importer)} imports ${source}, but a kernel cannot use another unfolded module, or itself.`
      fail(new UnfoldError('BAD_KERNEL', `${message} Import the plain file, without ?unfold.`))
    }
    const [path, query] = splitQuery(source)
    const request = [path, splitQuery(importer)[0], kind === 'require-call'] as const
    const isFromFile = isAbsolute(importer) && !source.startsWith('node:')
    const hosts = isFromFile ? await context.resolve?.(...request) : undefined
    const isEmpty = hosts === EMPTY_MODULE
    // A browser build leaves Node's modules out, but needs them where it is analysed.
    if ((!hosts || isEmpty) && isBuiltin(source)) return BUILTIN_PREFIX + source.replace(/^node:/, '')
    if (isEmpty) return EMPTY_MODULE

    const found = await this.resolve(path, importer, { kind })
    const general = found && !found.external ? found : undefined
    const nodes = !hosts && isFromFile ? resolveAsNode(...request) : undefined
    const file = hosts ?? (general && !context.settings.isForNode ? undefined : nodes)
    if (!file && general) warnOfBuilds(general.id, nodes, context.root)
    const isGeneral = !file || (general && (general.id === resolve(file) || mustGiveWay(file, general.id)))
    const chosen = isGeneral ? general : await moduleAt(this, file)
    if (chosen && context.settings.ignoresAnnotations) chosen.moduleSideEffects = true
    return chosen && query ? `${chosen.id}?${query}` : chosen
  }
}
