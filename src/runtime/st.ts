import type { Kernel, Program } from './program.ts'
import type { St } from './types.ts'

const used = /* @__PURE__ */ new WeakSet<Program>()

/** The first instance is the code as the host bundled it, which debuggers and coverage tools know. */
function instantiate(program: Program): Kernel {
  if (program.text.isAsync || used.has(program)) return program.createNow()
  used.add(program)
  return program.factory(program.text.data) as Kernel
}

export function createSt(program: Program): St<Kernel> {
  let kernel: Kernel | undefined
  return Object.assign((...args: unknown[]) => (kernel ??= instantiate(program))(...args), {
    reset(): void {
      kernel = undefined
    },
    create: () => createSt(program),
  })
}
