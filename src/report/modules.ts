import type { Analysis } from '../build/analysis.ts'
import { emitNative, emitProgram, emitSt, EMITTERS, type EmitContext } from '../emit/modules.ts'
import { withoutMachinePaths, type Entry } from './entry.ts'
import { markup, type Html } from './html.ts'
import { shortened } from './source.ts'

const MOST_LINES = 1000

/** The modules that the import stands for, before the host bundles them. */
export function generatedModules({ file, root }: Entry, analysis: Analysis): Html {
  const query = (part: string): string => `?unfold${part && `=${part}`}`
  const context: EmitContext = { idOf: (part) => `./${file}${query(part)}` }
  const modules = [
    ['', 'what is imported', EMITTERS[''](analysis, context)],
    ['mt', 'on several threads', EMITTERS.mt(analysis, context)],
    ['st', 'on the calling thread', emitSt(context)],
    ['analyzer', 'with the example inputs', EMITTERS.analyzer(analysis, context)],
    ['_program', 'the kernel with its imports, as it is written', emitProgram(analysis.kernel, context)],
    ['_native', 'the same with its compiled code', emitNative(analysis.native, context)],
    ['_exposed', 'the same as each lane runs it', EMITTERS._exposed(analysis, context)],
  ] as const
  const listings = modules.map(([part, role, { code }]) => {
    const lines = withoutMachinePaths(code, root).split('\n')
    const shown = lines.slice(0, MOST_LINES).map(shortened)
    if (lines.length > MOST_LINES) shown.push(`… (${lines.length - MOST_LINES} more lines)`)
    return markup`<details class="file"><summary><code>${query(part)}</code> <span class="note">${role}</span></summary><pre>${shown.join('\n')}</pre></details>`
  })
  return markup`<div class="modules"><h3>Generated modules</h3>${listings}</div>`
}
