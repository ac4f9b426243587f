// The script that a kernel with WebAssembly begins with. It stands in for the global of that name, exports every
// memory, table and global of a module, and shows them as the slots of the module's functions.
import { FOREIGN, type Hooks } from '../../runtime/state/hooks.ts'

declare const unfold$: Hooks
declare const unfold$wasm: { global?: unknown }

const IMPORTS = 2
const EXPORTS = 7
/** Tables, memories and globals are declared in the three sections after this one, and are kinds 1 to 3. */
const FUNCTIONS = 3
/** The sections that follow the exports. */
const LATER = [8, 9, 10, 11, 12]
const PREFIX = 'unfold$'

const unsigned = (n: number): number[] => (n < 128 ? [n] : [(n & 127) | 128, ...unsigned(n >>> 7)])

function withAllExported(source: BufferSource): Uint8Array<ArrayBuffer> {
  const bytes = ArrayBuffer.isView(source)
    ? new Uint8Array(source.buffer, source.byteOffset, source.byteLength)
    : new Uint8Array(source)
  let at = 8
  const number = (): number => {
    const byte = bytes[at++]
    return byte & 128 ? (byte & 127) + 128 * number() : byte
  }
  const skipName = (): void => void (at = number() + at)
  const skipType = (): unknown => [0x63, 0x64].includes(bytes[at++]) && number()
  const counts = [0, 0, 0, 0, 0]
  const countImport = (): void => {
    skipName()
    skipName()
    const kind = bytes[at++]
    counts[kind]++
    if (kind % 2) skipType()
    const flags = number()
    if (kind !== 3 && kind) number()
    if (kind < 3 && kind && flags & 1) number()
    // A size of its own for a memory's pages.
    if (kind === 2 && flags & 8) number()
  }
  // The old section of exports, or the empty place for one.
  let [start, entries, end, count] = [bytes.length, bytes.length, bytes.length, 0]
  while (at < bytes.length) {
    const [from, id] = [at, bytes[at++]]
    const next = number() + at
    if (id === IMPORTS) for (let left = number(); left--;) countImport()
    else if (id > FUNCTIONS && id < EXPORTS) counts[id - FUNCTIONS] += number()
    else if (id === EXPORTS || LATER.includes(id)) {
      count = id === EXPORTS ? number() : 0
      ;[start, entries, end] = id === EXPORTS ? [from, at, next] : [from, from, from]
      break
    }
    at = next
  }
  const added = [1, 2, 3].flatMap((kind) =>
    Array.from({ length: counts[kind] }, (_, index) => {
      const name = Array.from(`${PREFIX}${kind}.${index}`, (letter) => letter.charCodeAt(0))
      return [name.length, ...name, kind, ...unsigned(index)]
    }),
  )
  const body = [...unsigned(count + added.length), ...bytes.subarray(entries, end), ...added.flat()]
  const section = [EXPORTS, ...unsigned(body.length)].concat(body)
  const result = new Uint8Array(start + section.length + bytes.length - end)
  result.set(bytes.subarray(0, start))
  result.set(section, start)
  result.set(bytes.subarray(end), start + section.length)
  return result
}

// The kernel may have its own under both names.
const { WebAssembly: real, Proxy } = globalThis
const { close, outside } = unfold$
/** Only of these is it known that nothing stays unexported. */
const rewritten = new WeakSet<WebAssembly.Module>()

function note(module: WebAssembly.Module): WebAssembly.Module {
  rewritten.add(module)
  return close(module, FOREIGN, '', Array)
}

/** With the properties that the kernel gives it, such as an allocator's top. */
function showPart(
  part: object,
  assigned: string,
  get: () => unknown[],
  set?: (slots: unknown[]) => void,
): void {
  close(part, FOREIGN, assigned, () => [...get(), ...Object.entries(part).flat()], set)
}

/** A 64-bit table counts in bigints. */
function entriesOf(table: WebAssembly.Table): unknown[] {
  const toIndex = typeof table.length === 'bigint' ? BigInt : Number
  return Array.from({ length: Number(table.length) }, (_, i) => table.get(toIndex(i) as number) as unknown)
}

function show(
  instance: WebAssembly.Instance,
  module: WebAssembly.Module,
  imports: WebAssembly.Imports = {},
): void {
  if (!rewritten.has(module)) return
  const parts: unknown[] = real.Module.imports(module).map((each) => imports[each.module]?.[each.name])
  let count = 0
  const showFunction = (value: unknown): unknown => {
    const number = count++
    return typeof value === 'function' ? close(value, FOREIGN, '', () => [number, parts]) : value
  }
  for (const [name, part] of Object.entries(instance.exports)) {
    if (name.startsWith(PREFIX)) parts.push(part)
    if (part instanceof real.Memory) showPart(part, '', () => [part.buffer.byteLength, part.buffer])
    else if (part instanceof real.Global) {
      const set = ([value]: unknown[]): unknown => Object.is(part.value, value) || (part.value = value)
      showPart(part, '1', () => [part.value], set)
    } else if (part instanceof real.Table) {
      showPart(part, '', () => entriesOf(part))
      try {
        entriesOf(part).forEach(showFunction)
      } catch {
        // JavaScript may not read a table of exceptions. It throws again in a snapshot, and so is hidden.
      }
    } else showFunction(part)
  }
  close(instance, FOREIGN, '', () => [instance.exports])
}

/** The types do not know the second parameter, which has options such as `builtins`. */
type Compiling = [bytes: BufferSource, options?: object]

const rewriting = ([bytes, options]: Compiling): [BufferSource] =>
  [withAllExported(bytes), options] as unknown as [BufferSource]

const compile = async (...args: Compiling): Promise<WebAssembly.Module> =>
  note(await real.compile(...rewriting(args)))

async function instantiate(
  source: BufferSource | WebAssembly.Module,
  imports?: WebAssembly.Imports,
  options?: object,
): Promise<object> {
  const module = source instanceof real.Module ? source : await compile(source as BufferSource, options)
  const instance = await real.instantiate(module, imports)
  show(instance, module, imports)
  return module === source ? instance : { module, instance }
}

const bytesOf = async (response: Response | Promise<Response>): Promise<ArrayBuffer> =>
  (await response).arrayBuffer()

const replacements = real && {
  compile,
  instantiate,
  compileStreaming: async (response: Response, options?: object) => compile(await bytesOf(response), options),
  instantiateStreaming: async (response: Response, imports?: WebAssembly.Imports, options?: object) =>
    instantiate(await bytesOf(response), imports, options),
  Module: new Proxy(real.Module, {
    construct: (type, args: Compiling) => note(new type(...rewriting(args))),
  }),
  Instance: new Proxy(real.Instance, {
    construct(type, [module, imports]: [WebAssembly.Module, WebAssembly.Imports]) {
      const instance = new type(module, imports)
      show(instance, module, imports)
      return instance
    },
  }),
}

unfold$wasm.global = real && outside(Object.assign(Object.create(real) as object, replacements))
