import { NO_MEMORY, warnNotNative } from '../log.ts'
import { lacksMemory } from './reservation.ts'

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
    return "a policy forbids WebAssembly. On a page, add 'wasm-unsafe-eval' to its script-src"
  }
}

/** Whether compiled code can run here. If not, it warns. A thread that only asks for others takes no memory. */
export function canRunNative(name: string, isForOthers = false): boolean {
  obstacle ??= findObstacle()
  const cause = obstacle || (!isForOthers && lacksMemory() && NO_MEMORY)
  if (cause) warnNotNative(name, cause)
  return !cause
}
