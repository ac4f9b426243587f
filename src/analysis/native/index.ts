import { parseFactory } from '../../compile/kernel-ast.ts'
import { REASONS } from '../../compile/native/reasons.ts'
import { literalOf } from '../../compile/native/entry.ts'
import { Source } from '../../compile/native/source.ts'
import type { Examples } from '../../runtime/analyzer/examples.ts'
import type { ProgramText } from '../../runtime/program.ts'
import { readExamples } from '../examples.ts'
import { Subject, type Beat } from '../subject.ts'
import { needsOf, type Policy } from './attempt.ts'
import { choose } from './choose.ts'
import { Description } from './describe.ts'
import { Runs } from './runs.ts'
import { notCompiled, type NativeJob, type NativeResult } from './types.ts'

export async function compileJob(
  { kernel, examples: text, isForWorklet }: NativeJob,
  beat: Beat,
): Promise<NativeResult> {
  // A kernel that cannot run its examples keeps its JavaScript. If that is a fault, the analysis says what it is.
  const examples = await Promise.all([readExamples(text), new Subject(kernel, beat).create()]).then(
    ([found]) => found,
    () => undefined,
  )
  if (!examples)
    return notCompiled({ code: 'NO_EXAMPLES', at: kernel.name, share: 1, text: `it ${REASONS.NO_EXAMPLES}` })
  return (await compileKernel(kernel, examples, beat, { isForWorklet })).result
}

export async function compileKernel(
  text: ProgramText,
  examples: Pick<Examples, 'at'>,
  beat: Beat,
  policy?: Policy,
): Promise<{ result: NativeResult; runs: Runs }> {
  const runs = new Runs(new Source(parseFactory(text.source)), text, examples, beat)
  const choice = await choose(runs, policy)
  const all = [choice.whole, ...choice.parts.values()].filter(({ compiled }) => compiled)
  const { result } = new Description(runs.source.module, text, choice)
  const units = all.map(({ compiled }) => literalOf(compiled!.unit))
  return { result: { ...result, needs: all.length ? needsOf(runs, all) : undefined, units }, runs }
}
