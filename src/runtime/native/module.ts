import { Math, Proxy, Uint8Array, Object, WebAssembly } from './globals.ts'

const LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'

/** An audio worklet has no `atob`. */
function decode(base64: string): Uint8Array<ArrayBuffer> {
  const sextet = (at: number): number => LETTERS.indexOf(base64[at]) & 63
  return new Uint8Array(0.75 * base64.replace(/=/g, '').length).map((_, i) => {
    const at = Math.floor((4 * i) / 3)
    return ((sextet(at) << 6) | sextet(at + 1)) >> (4 - 2 * (i % 3))
  })
}

/** Returns the module's one function. */
export function instantiate(base64: string, memory: WebAssembly.Memory): () => number {
  const own: WebAssembly.ModuleImports = { memory, rem: (a: number, b: number) => a % b }
  const imports = new Proxy(own, {
    get(_, name: 'atan2') {
      // Wrapped, or the engine may put another routine in its place, which may round differently.
      return (
        own[name] ??
        (/^(atan2|hypot|pow)$/.test(name)
          ? (a: number, b: number) => Math[name](a, b)
          : (a: number) => Math[name as 'sin'](a))
      )
    },
  })
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(decode(base64)), { '': imports })
  return Object.values(exports)[0] as () => number
}
