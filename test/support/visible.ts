// A kernel's state as a lane sees it, without the build around it.
import { proveEffects } from '../../src/analysis/state/effects.ts'
import { Exposure } from '../../src/compile/state/index.ts'
import { hooks } from '../../src/runtime/state/hooks.ts'
import { State } from '../../src/runtime/state/state.ts'

/** `body` is a module's text that ends by returning the kernel. */
export const textOf = (body: string) => ({
  name: 'kernel',
  source: `function (unfoldData) { "use strict";\n${body}\n}`,
  data: [],
  // Each line is that of one file, called `kernel`.
  files: ['kernel'],
  lines: body.split('\n').flatMap((_, i) => [i ? 1 : 2, 0, 0, 1]),
  borrowed: [],
})

export async function makeVisible(text, constants: [number, unknown][] = []) {
  const exposure = new Exposure(text)
  const { leak } = await proveEffects(
    exposure,
    constants.map(([position]) => position),
    [],
    () => {},
  )
  const program = exposure.program()
  const factory = (0, eval)(`(${program.source})`)
  const create = () => {
    const kernel = factory(text.data, hooks)
    return { kernel, state: new State(kernel, program, { counters: [] }, constants) }
  }
  return {
    leak,
    program,
    create,
    ...exposure.proofs,
    createPlain: () => (0, eval)(`(${text.source})`)(text.data),
  }
}
