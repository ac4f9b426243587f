import { readFile } from 'node:fs/promises'
import type { SourceDescription } from 'rolldown'
import type { FileType } from './settings.ts'

/** What an import of a built-in module becomes. The name shows in the bundle, where inspection looks for it. */
export const BUILTIN_PREFIX = '\0unfold_builtin_'

/** The name under which a bundle has the script in file-system.ts. */
export const FILES = 'unfoldFiles'
export const HAS_STAND_IN = /^(node:)?(fs|fs\/promises|module|url)$/

/** A browser build must hold no `node:` import, so the module is fetched where there is one. */
export function builtinModule(name: string): string {
  const provider = HAS_STAND_IN.test(name) ? FILES : 'globalThis.process'
  return `module.exports = ${provider}?.getBuiltinModule?.(${JSON.stringify(name)}) ?? {}`
}

export async function dataUrl(file: string): Promise<string> {
  const type = file.endsWith('.wasm') ? 'application/wasm' : 'application/octet-stream'
  return `data:${type};base64,${(await readFile(file)).toString('base64')}`
}

/** Loaders put a URL through `path.normalize`, which would make one slash of two. `fetch` reads either form. */
export function pathProof(url: string): string {
  return url.replace(/\/(?=\/)/g, '%2F')
}

/** An audio worklet has no `atob`, so bytes are spelled as letters, a half-byte each. They compress well. */
function bytesExpression(bytes: Buffer): string {
  const letters = bytes
    .toString('hex')
    .replace(/./g, (digit) => String.fromCharCode(97 + parseInt(digit, 16)))
  return `((s) => new Uint8Array(s.length / 2).map((_, i) => 16 * s.charCodeAt(2 * i) + s.charCodeAt(2 * i + 1) - 1649))("${letters}")`
}

/** As in Node: the imports of the WebAssembly module are modules, and its exports are this one's. */
function integratedWasm(bytes: Buffer<ArrayBuffer>): string {
  const module = new WebAssembly.Module(bytes)
  const sources = [...new Set(WebAssembly.Module.imports(module).map((each) => each.module))].map((each) =>
    JSON.stringify(each),
  )
  const names = WebAssembly.Module.exports(module).map((each) => JSON.stringify(each.name))
  return [
    ...sources.map((source, i) => `import * as imports${i} from ${source}`),
    `const bytes = ${bytesExpression(bytes)}`,
    `const wasm = /* @__PURE__ */ (() => new WebAssembly.Instance(new WebAssembly.Module(bytes), { ${sources.map((source, i) => `[${source}]: imports${i}`).join(', ')} }).exports)()`,
    ...names.map(
      (name, i) =>
        `const export${i} = /* @__PURE__ */ (() => wasm[${name}])()\nexport { export${i} as ${name} }`,
    ),
    // As with esbuild's binary loader.
    names.includes('"default"') ? '' : 'export default bytes',
  ].join('\n')
}

/** The module for a file whose type the host's configuration gives. */
export async function typedModule(file: string, type: FileType): Promise<SourceDescription | undefined> {
  // It has the bytes as its default export already.
  if (type === 'binary' && file.endsWith('.wasm')) return
  const bytes = await readFile(file)
  const map = { mappings: '' }
  if (type === 'binary') return { code: `export default ${bytesExpression(bytes)}`, moduleType: 'js', map }
  if (type === 'empty') return { code: 'module.exports = {}', moduleType: 'js', map }
  if (type === 'url') return { code: await dataUrl(file), moduleType: 'text', map }
  if (type === 'base64') return { code: bytes.toString('base64'), moduleType: 'text', map }
  if (type === 'verbatim')
    return { code: `export default ${JSON.stringify(`${bytes}`)}`, moduleType: 'js', map }
  return { code: new TextDecoder().decode(bytes), moduleType: type }
}

/** The module for a `.wasm` file, or for any file with Vite's `?init`, `?url`, `?inline` or `?raw`. */
export async function assetModule(file: string, query: string): Promise<string | undefined> {
  if (query === 'raw') return `export default ${JSON.stringify(await readFile(file, 'utf8'))}`
  if (/^(url|inline|url&inline)$/.test(query)) return `export default ${JSON.stringify(await dataUrl(file))}`
  if (!file.endsWith('.wasm')) return
  const bytes = await readFile(file)
  if (query !== 'init') return integratedWasm(bytes)
  return `export default async (imports) => (await WebAssembly.instantiate(${bytesExpression(bytes)}, imports)).instance`
}
