// The script that a kernel begins with if it reads files. It stands in for Node's modules that deal with them, and
// for `fetch`, and serves the files that the build has embedded. Any other path goes to the real thing.
import type * as NodeFs from 'node:fs'
import type * as NodeModule from 'node:module'
import type * as NodeUrl from 'node:url'
import { fromProject, ROOT, urlOf } from './virtual-root.ts'

interface Files {
  /** A file's content, by its path under ROOT. A function, so that snapshots of the state leave the text out. */
  dataUrl(path: string): string | undefined
  getBuiltinModule(name: string): unknown
  /** What to ask for one of Node's modules, in place of `process`. */
  insteadOf(owner: unknown): unknown
  /** `require.resolve` and `import.meta.resolve`, for a module in `folder`. */
  resolve(folder: string, name: string): string
  resolveUrl(folder: string, name: string): string
  /** For a name that the bundler could not follow. */
  require(real: ((name: string) => unknown) | undefined, name: string): unknown
  /** For the failure of such an `import()`. */
  warn(error: unknown): never
  /** A bare name is looked for in `folder`. */
  fetch(folder: string, resource: RequestInfo | URL, options?: RequestInit): Promise<Response>
}
declare const unfoldFiles: Files

type Encoding = BufferEncoding | { encoding?: BufferEncoding | null } | null | undefined
type Callback = (error: unknown, content?: Buffer | string) => void

const BASE64 = ';base64,'
const REMEDY = "Name it in a string literal in the module that reads it, or import it with '?url' or '?raw'."

/** The path of an address that is the build's, without `.` and `..`, or the text of a data URL. */
function ownPath(address: unknown): string | undefined {
  if (typeof address !== 'string' && !(address instanceof globalThis.URL)) return
  const text = String(address).replaceAll('\\', '/')
  if (text.includes(BASE64)) return text
  if (!text.includes(`${ROOT}/`)) return
  const path = text.startsWith('file:') ? decodeURIComponent(text) : text
  const steps: string[] = []
  for (const step of path.slice(path.indexOf(`${ROOT}/`)).split('/')) {
    if (step === '..') steps.pop()
    else if (step && step !== '.') steps.push(step)
  }
  return `/${steps.join('/')}`
}

/** The module may catch it, and go on as if the file were absent. So it is a warning too. */
function refuse(message: string): never {
  globalThis.console?.warn(`[unfold] ${message}`)
  // With no code, as ENOENT would pass for a file that is absent.
  throw new Error(message)
}

const nameOf = (path: string): string => (path.includes(BASE64) ? 'a file' : fromProject(path))

/** In base64. */
function contentOf(path: string): string {
  const found = path.includes(BASE64) ? path : unfoldFiles.dataUrl(path)
  if (found === undefined) refuse(`${nameOf(path)} is not in the kernel's bundle. ${REMEDY}`)
  return found.split(BASE64)[1].replaceAll('%2F', '/')
}

function read(path: string, options: Encoding): Buffer | string {
  // Loaders take `.buffer` for the whole file, so it must not be one of Node's pool.
  const bytes = Buffer.from(new Uint8Array(Buffer.from(contentOf(path), 'base64')).buffer)
  const encoding = typeof options === 'string' ? options : options?.encoding
  return encoding ? bytes.toString(encoding) : bytes
}

/** A function whose first argument is an address: `own` if that is the build's, and else the real one. */
function either<Rest extends unknown[]>(
  real: (...args: never[]) => unknown,
  own: (path: string, ...rest: Rest) => unknown,
): (address: unknown, ...rest: Rest) => unknown {
  return (address, ...rest) => {
    const path = ownPath(address)
    return path === undefined ? Reflect.apply(real, undefined, [address, ...rest]) : own(path, ...rest)
  }
}

/** The functions of a module, which all refuse the build's addresses. */
const refusing = (real: object): object =>
  Object.fromEntries(
    Object.entries(real).map(([key, value]) => [
      key,
      typeof value === 'function' && /^[a-z]/.test(key)
        ? Object.assign(
            either(value, (path) =>
              refuse(
                `${key}() cannot find ${nameOf(path)} in the kernel's bundle. Use existsSync, readFile or readFileSync.`,
              ),
            ),
            value,
          )
        : value,
    ]),
  )

const promised = (real: typeof NodeFs.promises): object => ({
  ...refusing(real),
  readFile: either(real.readFile, async (path, options: Encoding) => read(path, options)),
})

const STAND_INS: Record<string, (real: never) => object> = {
  fs: (real: typeof NodeFs) => ({
    ...refusing(real),
    promises: promised(real.promises),
    existsSync: either(real.existsSync, (path) => contentOf(path) !== undefined),
    readFileSync: either(real.readFileSync, read),
    readFile: either(real.readFile, (path, ...rest: unknown[]) => {
      const done = rest.pop() as Callback
      Promise.resolve()
        .then(() => read(path, rest[0] as Encoding))
        .then((content) => done(null, content), done)
    }),
  }),
  'fs/promises': promised,
  // Windows would refuse a path with no drive, and any system a data URL.
  url: (real: typeof NodeUrl) => ({
    ...real,
    fileURLToPath: either(real.fileURLToPath, (path) => path),
  }),
  module: (real: typeof NodeModule) => ({
    ...real,
    createRequire: either(real.createRequire, (path) =>
      Object.assign((name: string) => unfoldFiles.require(undefined, name), {
        resolve: (name: string) => unfoldFiles.resolve(`${path}/..`, name),
      }),
    ),
  }),
}

const UNBUNDLED =
  "is looked for at run time, so it is not in the kernel's bundle. Import it by a string literal."

unfoldFiles.require = (real, name) => {
  try {
    return unfoldFiles.getBuiltinModule(name) ?? real!(name)
  } catch {
    return refuse(`${ownPath(name) ? nameOf(ownPath(name)!) : name} ${UNBUNDLED}`)
  }
}

unfoldFiles.resolve = (folder, name) => {
  const path = /^\.\.?\//.test(name) && ownPath(`${folder}/${name}`)
  return path && unfoldFiles.dataUrl(path) !== undefined ? path : refuse(`${name} ${UNBUNDLED}`)
}

unfoldFiles.resolveUrl = (folder, name) => urlOf(unfoldFiles.resolve(folder, name))

unfoldFiles.insteadOf = (owner) =>
  owner && owner === globalThis.process && 'getBuiltinModule' in globalThis.process ? unfoldFiles : owner

unfoldFiles.warn = (error) => {
  globalThis.console?.warn(`[unfold] A module ${UNBUNDLED} ${error}`)
  throw error
}

unfoldFiles.getBuiltinModule = (name) => {
  const real = globalThis.process?.getBuiltinModule?.(name)
  return real && (STAND_INS[name.replace(/^node:/, '')]?.(real as never) ?? real)
}

unfoldFiles.fetch = async (folder, resource, options) => {
  // A loader that cannot tell where its script is, as in a worker, asks for the bare name.
  const beside = typeof resource === 'string' ? ownPath(`${folder}/${resource}`) : undefined
  const path = ownPath(resource) ?? (beside && unfoldFiles.dataUrl(beside) !== undefined ? beside : undefined)
  if (path === undefined) return fetch(resource, options)
  const bytes = Uint8Array.from(atob(contentOf(path)), (letter) => letter.charCodeAt(0))
  const type = /\.wasm$|application\/wasm;/.test(path) ? 'application/wasm' : 'application/octet-stream'
  return new Response(bytes, { headers: { 'content-type': type } })
}
