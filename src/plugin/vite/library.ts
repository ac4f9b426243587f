import type { Plugin, PluginContext } from 'rollup'
import { literal } from '../../emit/literal.ts'
import type { ScriptFile } from '../../emit/modules.ts'

/** Scripts in a library. Vite would fix their URLs at the root of a site, but a library may be anywhere. */
export class LibraryScripts {
  readonly #references = new Set<string>()

  emit(context: PluginContext, name: string, source: string): ScriptFile {
    const reference = context.emitFile({ type: 'asset', name, source })
    this.#references.add(reference)
    const base = `base_${name.replace(/\W/g, '_')}`
    return {
      // A classic script knows its own URL only while it loads.
      preamble: `const ${base} = /* @__PURE__ */ (() => globalThis.document?.currentScript?.src)()`,
      url: `new URL(import.meta.ROLLUP_FILE_URL_${reference}, ${base} || location.href).href`,
    }
  }

  /** The first form is the one that an app's bundler looks for, to take the file along. */
  readonly resolveFileUrl: Plugin['resolveFileUrl'] = ({ referenceId, relativePath, format }) => {
    if (!this.#references.has(referenceId)) return null
    const path = literal(relativePath.replace(/^(?!\.\.?\/)/, './'))
    return format === 'es' ? `new URL(${path}, import.meta.url).href` : path
  }
}
