import { warnOnce } from '../log.ts'

/** A module whose one function has a vector in a variable. */
const PROBE = [0, 97, 115, 109, 1, 0, 0, 0, 1, 4, 1, 96, 0, 0, 3, 2, 1, 0, 10, 6, 1, 4, 1, 1, 123, 11]
let obstacle: string | undefined

function findObstacle(): string {
  const bytes = new Uint8Array(PROBE)
  if (!globalThis.WebAssembly?.validate(bytes)) return 'this engine has no WebAssembly with SIMD'
  try {
    new WebAssembly.Module(bytes)
    return ''
  } catch {
    return "a policy forbids WebAssembly. Add 'wasm-unsafe-eval' to its script-src"
  }
}

/** Whether compiled code can run here. If not, it warns. */
export function canRunNative(name: string): boolean {
  obstacle ??= findObstacle()
  if (obstacle)
    warnOnce(
      name,
      'native',
      `it runs as JavaScript, with the same results, as ${obstacle}. The option native=false ends this warning.`,
    )
  return !obstacle
}
