import type * as ES from 'estree'
import { span } from '../../compile/ast.ts'
import { parseFactory } from '../../compile/kernel-ast.ts'
import type { Examples } from '../../runtime/analyzer/examples.ts'
import { locate, type ProgramText } from '../../runtime/program.ts'
import { difference } from '../../runtime/values/compare.ts'
import { readExamples, runExamples } from '../examples.ts'
import { Subject, type Beat } from '../subject.ts'
import { countLoops } from './hot.ts'
import { Rehearsal } from './rehearsal.ts'
import { NO_LOOPS, type CompiledLoops, type LoopReport, type LoopsJob } from './types.ts'

/** Finds a kernel's hot loops, and compiles those that gain. */
export async function compileLoops(job: LoopsJob, beat: Beat): Promise<CompiledLoops> {
  // A kernel that cannot run its examples keeps its JavaScript. If that is a fault, the analysis says what it is.
  const examples = await readExamples(job.examples).catch(() => undefined)
  if (!examples) return NO_LOOPS
  try {
    return await compileHot(job.kernel, examples, beat)
  } catch (error) {
    const runs = runExamples(new Subject(job.kernel, beat), examples, '')
    return runs.then(
      () => Promise.reject(error),
      () => NO_LOOPS,
    )
  }
}

export async function compileHot(
  kernel: ProgramText,
  examples: Examples,
  beat: Beat,
): Promise<CompiledLoops> {
  const module = parseFactory(kernel.source)
  const rehearsal = new Rehearsal(module, kernel, examples, beat)
  const { all, hot, outputs } = await countLoops(rehearsal)
  if (!hot.length) return NO_LOOPS
  const [{ lowerAll }, { Chooser, insertionsOf }, { functionNameOf }] = await Promise.all([
    import('./sight.ts'),
    import('./choose.ts'),
    import('../../compile/native/index.ts'),
  ])
  const counts = new Map(all.map((each) => [each.node as ES.Node, each]))
  const tripsOf = (node: ES.Node): number => (counts.get(node)?.trips ?? 0) / (counts.get(node)?.entries || 1)
  const { lowered, outputs: again } = await lowerAll(rehearsal, hot, { tripsOf })
  const chooser = new Chooser(rehearsal, lowered, difference(outputs, again) ? undefined : outputs)
  await chooser.run()

  const where = ({ loc }: ES.Node): string =>
    locate(kernel, loc!.start.line, loc!.start.column) ?? kernel.name
  const decided = hot.flatMap((loop) =>
    chooser.decisions.has(loop) ? { loop, decision: chooser.decisions.get(loop)! } : [],
  )
  const loops = decided.map(({ loop, decision }): LoopReport => {
    const at = where(loop.node)
    if (typeof decision === 'string') return { at, native: false, vector: false, reason: decision }
    return { at, native: true, vector: decision.isVector, reason: decision.reason ?? null }
  })
  const compiled = decided.flatMap(({ loop, decision }) =>
    typeof decision === 'string' ? [] : { ...decision, loop },
  )
  const busiest = (nodes: ES.Node[]): ES.Node => {
    const workOf = (node: ES.Node): number => (counts.get(node)?.trips ?? 0) * (counts.get(node)?.size ?? 0)
    const { body } = counts.get(nodes.toSorted((a, b) => workOf(b) - workOf(a))[0])!.node
    return body.type === 'BlockStatement' ? (body.body[0] ?? body) : body
  }
  return {
    loops,
    insertions: insertionsOf(rehearsal, compiled),
    nests: compiled.map(({ loop: { node }, sources }) => ({
      name: functionNameOf(span(node)[0]),
      entry: node.loc!.start.line,
      busiest: busiest(sources).loc!.start.line,
    })),
  }
}
