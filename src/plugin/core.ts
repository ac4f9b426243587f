import { existsSync, statSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { dirname, isAbsolute, resolve } from 'node:path'
import type { Rewritten } from '../compile/bundle/rewrite.ts'
import type { Emitted } from '../emit/factory.ts'
import { misspelling } from '../options/misspelling.ts'
import { formatRequest, parseRequest, UNFOLD_QUERY } from '../options/query.ts'
import { resolvePluginOptions, type PluginOptions } from '../options/resolve.ts'
import type { Options } from '../options/types.ts'
import { KERNEL_ENTRY, relativeTo, toPosix } from '../paths.ts'
import { isUnfoldError, messageOf, UnfoldError } from '../runtime/errors.ts'
import { MENTIONS_UNFOLD, type Host, type HostConfig } from './host.ts'
import type { Import, Loader } from './loader.ts'

const EXTENSIONS = ['', '.ts', '.mts', '.js', '.mjs', '.cts', '.cjs', '/index.ts', '/index.js']

export function asFile(path: string | undefined): string | undefined {
  const bare = path?.replace(/\?.*/, '')
  return bare && isAbsolute(bare) && existsSync(bare) && statSync(bare).isFile() ? bare : undefined
}

/** The plugin, as far as it is the same in every host. The compiler is loaded only once a kernel is met. */
export class Core {
  readonly options: PluginOptions
  config: HostConfig = { root: process.cwd(), isDevServer: false, isHot: false }
  /** By module id: who imports it, and the files that it is made from. */
  readonly imports = new Map<string, Import[]>()
  readonly sources = new Map<string, Set<string>>()
  /** By module id, why its last loading failed. */
  readonly #failures = new Map<string, string>()
  readonly #warned = new Set<string>()
  #loader: Promise<Loader> | undefined

  constructor(options: Options | undefined) {
    try {
      this.options = resolvePluginOptions(options)
    } catch (error) {
      throw this.#explain(error, "in the plugin's options")
    }
  }

  /** The module id for a `?unfold` import: its file, and its query in one spelling. None for another import. */
  async resolveId(
    specifier: string,
    importer: string | undefined,
    host: Pick<Host, 'resolve'>,
  ): Promise<string | undefined> {
    const isOwn = !!importer && UNFOLD_QUERY.test(importer)
    const origin =
      !isOwn && importer && isAbsolute(importer)
        ? { importer: importer.replace(/\?.*/, ''), specifier }
        : undefined
    if (!UNFOLD_QUERY.test(specifier)) return void this.#warnIfMisspelt(origin, specifier)
    try {
      const request = parseRequest(specifier)
      // On Windows, webpack hands a generated module's import back with backslashes.
      if (isOwn) return formatRequest({ ...request, path: toPosix(request.path) })
      const from = origin?.importer ?? resolve(this.config.root, 'index.js')
      // Rollup by itself knows no TypeScript extensions.
      const guesses = [request.path, request.path.replace(/\.([cm]?)js$/, '.$1ts')].flatMap((path) =>
        EXTENSIONS.map((each) => path + each),
      )
      const file =
        asFile(await host.resolve(request.path, from)) ??
        guesses.map((each) => asFile(resolve(dirname(from), each))).find(Boolean)
      if (!file) throw new UnfoldError('BAD_KERNEL', `${request.path} cannot be found. Check the path.`)
      const id = formatRequest({ ...request, path: toPosix(file) })
      const known = this.imports.get(id) ?? []
      if (
        origin &&
        !known.some((each) => each.importer === origin.importer && each.specifier === specifier)
      ) {
        this.imports.set(id, [...known, origin])
        if (this.config.isDevServer) void this.finish()
      }
      return id
    } catch (error) {
      throw this.#explain(error, this.#describe(origin, specifier))
    }
  }

  async load(id: string, host: Host): Promise<Emitted> {
    const sources = new Set<string>()
    const watch = (file: string): void => {
      sources.add(toPosix(file))
      host.watch(file)
    }
    this.#failures.delete(id)
    try {
      this.#loader ??= import('./loader.ts').then(
        ({ Loader }) => new Loader(this.options, () => void this.finish()),
      )
      return await (await this.#loader).load(id, { ...host, watch }, this.config)
    } catch (error) {
      this.#failures.set(id, messageOf(error))
      throw this.#explain(error, this.#describe(this.imports.get(id)?.[0], relativeTo(this.config.root, id)))
    } finally {
      this.sources.set(id, sources)
      // Some hosts run no further hook after a failure, and the report is wanted most then.
      if (this.config.isDevServer || this.#failures.has(id)) await this.finish()
    }
  }

  /** An ordinary module. */
  async transform(code: string, id: string, watch: Host['watch']): Promise<Rewritten | undefined> {
    if (UNFOLD_QUERY.test(id)) return
    const loaded = code.includes(KERNEL_ENTRY) ? await this.#replaceHelpers(code, id, watch) : undefined
    if (!this.config.isHot || !MENTIONS_UNFOLD.test(code)) return loaded
    const { trackInstances } = await import('./hot.ts')
    const tracked = trackInstances(loaded?.code ?? code, id.replace(/\?.*/, ''))
    // Tracking moves no line, so the first map holds.
    return tracked ? { ...tracked, map: (loaded ?? tracked).map } : loaded
  }

  /** `load()` and `randn()`. */
  async #replaceHelpers(code: string, id: string, watch: Host['watch']): Promise<Rewritten | undefined> {
    const { rewrite } = await import('../compile/bundle/rewrite.ts')
    const file = id.replace(/\?.*/, '')
    const note = (message: string): void =>
      void (this.options.defaults.verbose !== false && console.log(`[unfold] ${message}`))
    const context = { root: this.config.root, watch, note }
    try {
      return await rewrite(code, file, context)
    } catch (error) {
      // Other plugins have moved the lines by now. The file itself gives the one that the user sees.
      const onDisk = await readFile(file, 'utf8')
        .then((text) => rewrite(text, file, { ...context, note: () => {} }))
        .then(
          () => undefined,
          (again: unknown) => (isUnfoldError(again) ? again : undefined),
        )
      throw this.#explain(onDisk ?? error, `in ${relativeTo(this.config.root, file)}`)
    }
  }

  async close(): Promise<void> {
    ;(await this.#loader)?.close()
  }

  /** Writes the types and the report. */
  async finish(): Promise<void> {
    const loader = await this.#loader
    const { writeOutputs } = await import('./outputs.ts')
    await writeOutputs(
      this.config,
      this.options,
      loader?.usages(this.imports) ?? [],
      loader?.outcomes ?? [],
      [...this.#failures.values()],
    )
  }

  /** No error: the query may be another plugin's, or the module's own. */
  #warnIfMisspelt(origin: Import | undefined, specifier: string): void {
    const advice = origin && misspelling(specifier)
    const message = `[unfold] warning: ${this.#describe(origin, specifier)}\n  ${advice}`
    if (advice && !this.#warned.has(message)) console.warn(message)
    this.#warned.add(message)
  }

  #describe(origin: Import | undefined, id: string): string {
    return origin ? `${relativeTo(this.config.root, origin.importer)} imports ${origin.specifier}` : id
  }

  #explain(error: unknown, where: string): unknown {
    if (!isUnfoldError(error)) return error
    const explained = new UnfoldError(error.code, `[unfold] ${where}\n  ${messageOf(error)}`)
    // The cause is in the user's code, so a stack through the plugin would only hide the message.
    return Object.assign(explained, { stack: `UnfoldError: ${explained.message}` })
  }
}
