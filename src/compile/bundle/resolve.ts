import { isBuiltin } from 'node:module'
import { isAbsolute, resolve } from 'node:path'
import type { InputOptions, Plugin } from 'rolldown'
import { UNFOLD_QUERY } from '../../options/query.ts'
import { KERNEL_ENTRY, relativeTo, toPosix } from '../../paths.ts'
import { UnfoldError } from '../../runtime/errors.ts'
import { BUILTIN_PREFIX } from './assets.ts'

/** What the host would make of a kernel's source. */
export interface HostView {
  define: Record<string, string>
  /** The file that the host's aliases make of an import, if any. */
  resolve?(source: string, importer: string): Promise<string | undefined>
}

export const ENTRY = '\0unfold_entry'

export function splitQuery(id: string): [path: string, query: string] {
  const at = id.indexOf('?')
  return at < 0 ? [id, ''] : [id.slice(0, at), id.slice(at + 1)]
}

function packageName(source: string): string {
  return source.split('/', source[0] === '@' ? 2 : 1).join('/')
}

export function hostOptions({ define }: HostView): Pick<InputOptions, 'resolve' | 'transform'> {
  return { resolve: { mainFields: ['module', 'main'] }, transform: { define } }
}

export function resolveHook(
  job: { helpers: string },
  context: HostView & { root: string },
  fail: (error: unknown) => never,
): Plugin['resolveId'] {
  return async function (source, importer, { kind }) {
    if (source === ENTRY) return source
    if (source === KERNEL_ENTRY) return { id: job.helpers, moduleSideEffects: false }
    if (!importer || importer === ENTRY) return
    if (UNFOLD_QUERY.test(source)) {
      const message = `${relativeTo(context.root, importer)} imports ${source}, but a kernel cannot use another unfolded module, or itself.`
      fail(new UnfoldError('BAD_KERNEL', `${message} Import the plain file, without ?unfold.`))
    }
    const [path, query] = splitQuery(source)
    const withQuery = (file: string): string => (query ? `${file}?${query}` : file)
    const asksHost =
      isAbsolute(importer) &&
      !source.startsWith('node:') &&
      !(path[0] === '.' && importer.includes('node_modules'))
    const hosts = asksHost ? await context.resolve?.(path, splitQuery(importer)[0]) : undefined
    // Only an alias is taken from the host. It would pick a package's build for one platform, and this is for all.
    if (hosts && !toPosix(hosts).includes(`/node_modules/${packageName(path)}/`))
      return withQuery(resolve(hosts))
    if (!hosts && isBuiltin(source)) return BUILTIN_PREFIX + source.replace(/^node:/, '')
    const own = await this.resolve(path, importer, { kind })
    if (own && !own.external) return query ? withQuery(own.id) : own
    return hosts && withQuery(resolve(hosts))
  }
}
