import { statSync } from 'node:fs'
import { digestOf } from '../build/cache.ts'
import { assertSound, Project, type Outcome } from '../build/project.ts'
import type { Usage } from '../emit/types-file.ts'
import type { Declared } from '../emit/declarations.ts'
import { helpText } from '../emit/help.ts'
import { emitData, emitNative, emitProgram, emitSt, EMITTERS, type EmitContext } from '../emit/modules.ts'
import type { Emitted } from '../emit/factory.ts'
import { formatRequest, parseRequest, type Part } from '../options/query.ts'
import { resolveKernelOptions, type PluginOptions } from '../options/resolve.ts'
import type { Host, HostConfig } from './host.ts'

export interface Import {
  importer: string
  specifier: string
}

/** Makes the text of each generated module. */
export class Loader {
  readonly #declared = new Map<string, Declared>()
  #project: Project | undefined

  constructor(
    private readonly options: PluginOptions,
    /** A dev server has analysed an edit in the background. */
    private readonly onFollowedUp: () => void,
  ) {}

  close(): void {
    this.#project?.close()
  }

  get outcomes(): Outcome[] {
    return [...(this.#project?.outcomes.values() ?? [])]
  }

  usages(imports: Map<string, Import[]>): Usage[] {
    return [...this.#declared].flatMap(([id, declared]) =>
      (imports.get(id) ?? []).map((each) => ({ ...declared, ...each })),
    )
  }

  async load(id: string, host: Host, config: HostConfig): Promise<Emitted> {
    if (this.#project?.root !== config.root)
      this.#project = new Project(
        config.root,
        this.options,
        false,
        config.isDevServer ? this.onFollowedUp : undefined,
      )
    const request = parseRequest(id)
    const { path, part } = request
    const options = resolveKernelOptions(
      path,
      request.options,
      this.options.defaults,
      config.isDevServer,
      part === 'audio',
    )
    const files: string[] = []
    const watch = (file: string): void => host.watch(files[files.push(file) - 1])
    // Each stage that is kept from before asks again where its imports lead.
    const answers = new Map<string, ReturnType<Host['resolve']>>()
    const resolve: Host['resolve'] = (...question) => {
      const key = JSON.stringify(question)
      return answers.get(key) ?? answers.set(key, host.resolve(...question)).get(key)!
    }
    const around = { ...host, watch, resolve }
    const inFiles = this.options.worker === 'file'
    // All queries on one export share its program.
    const forProgram = { export: request.options.export, name: request.options.name }
    const forNative = { ...forProgram, frameSize: request.options.frameSize, native: request.options.native }
    const queries: Partial<Record<Part, typeof request.options>> = {
      _program: forProgram,
      _data: forProgram,
      _native: forNative,
    }
    const context: EmitContext = {
      idOf: (other) =>
        formatRequest({
          path,
          part: other,
          options: queries[other] ?? request.options,
        }),
      emitScript: inFiles ? host.emitScript : undefined,
    }
    if (part === '_data') return emitData(await this.#project.compile(path, options, around))
    if (part === '_program') return emitProgram(await this.#project.compile(path, options, around), context)
    if (part === '_native')
      return emitNative(await this.#project.nativeAndLog(path, options, around), context)

    const declared = { part, kernel: path, exportName: options.export }
    this.#declared.set(formatRequest(request), declared)
    if (part === 'st') {
      await this.#project.compile(path, options, around)
      return emitSt(context)
    }
    const analysis = await this.#project.analyse(path, options, around)
    Object.assign(declared, { help: helpText(analysis, true) })
    if (config.isHot) {
      const times = files.map((file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs)
      context.hot = [digestOf(formatRequest(request)), digestOf(`${times}`)]
    }
    return EMITTERS[part](assertSound(analysis), context)
  }
}
