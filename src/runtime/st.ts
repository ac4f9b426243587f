import { mapStack, type Kernel, type Program } from './program.ts'
import type { St } from './types.ts'

const used = /* @__PURE__ */ new WeakSet<Program>()

/**
 * The first instance is the code as the host bundled it, which debuggers and coverage tools know. Not once a
 * minifier has renamed it, though: some turn a hot function into a closure that is made on every call.
 */
function instantiate(program: Program): Kernel {
  const isMinified = !program.factory.name.includes('factory')
  if (program.text.isAsync || isMinified || used.has(program)) return program.createNow()
  used.add(program)
  return program.instantiate(program.factory) as Kernel
}

export function createSt(program: Program): St<Kernel> {
  let kernel: Kernel | undefined
  const st = (...args: unknown[]): unknown => {
    try {
      return (kernel ??= instantiate(program))(...args)
    } catch (thrown) {
      throw mapStack(program.text, thrown)
    }
  }
  return Object.assign(st, {
    reset(): void {
      kernel = undefined
    },
    create: () => createSt(program),
  })
}
