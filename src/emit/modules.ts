import { formForLanes, type Analysis } from '../build/analysis.ts'
import { digestOf } from '../build/cache.ts'
import type { Native } from '../build/native.ts'
import type { Compiled } from '../compile/index.ts'
import type { Part } from '../options/query.ts'
import { script as localScript } from '../runtime/audio/local-node.ts'
import { script as threadedScript } from '../runtime/audio/threaded-node.ts'
import { workletSource } from '../runtime/audio/worklet-module.ts'
import { withKernel } from '../runtime/program.ts'
import { threading } from '../runtime/threaded/as-code.ts'
import { runtime, withFactory, type Emitted } from './factory.ts'
import { helpText } from './help.ts'
import { literal } from './literal.ts'

/** A script that the host has written out. */
export interface ScriptFile {
  /** An expression for its URL, and the statements that this needs. */
  url: string
  preamble?: string
}

export interface EmitContext {
  /** The id of another of this kernel's modules. */
  idOf(part: Part): string
  /** Present with `worker: 'file'`. */
  emitScript?(name: string, source: string): ScriptFile
  /** In a dev server: a name for the module, and what changes when it is edited. */
  hot?: [id: string, edition: string]
}

const importing = (context: EmitContext, name: string, part: Part): string =>
  `import ${name} from ${literal(context.idOf(part))}`
const program = (context: EmitContext): string => importing(context, 'program', '_exposed')

function scriptFile(
  context: EmitContext,
  { plan }: Analysis,
  role: string,
  source: () => string,
): ScriptFile & { thunk: string } {
  const text = context.emitScript && source()
  const file = text
    ? context.emitScript!(
        `${plan.name.replace(/[^\w-]/g, '_')}-${role}-${digestOf(text).slice(0, 8)}.js`,
        text,
      )
    : undefined
  return { url: '', ...file, thunk: file ? `() => ${file.url}` : 'undefined' }
}

function extras(analysis: Analysis, context: EmitContext): [preamble: string, expression: string] {
  const worker = scriptFile(context, analysis, 'worker', () =>
    withKernel(formForLanes(analysis).text.source, threading.script),
  )
  const { zeros, emptyFrame, inputs } = analysis.findings
  const floats = /^Float\d+Array/.exec(inputs[0] ?? '')?.[0]
  return [
    [runtime('threading', context.emitScript ? 'as-code' : 'as-text'), worker.preamble].join('\n'),
    `{ threading, zeros: () => (${zeros}), emptyFrame: () => (${emptyFrame}), workerFile: ${worker.thunk}, floats: ${floats && literal(floats)} }`,
  ]
}

export const emitData = ({ text }: Compiled): Emitted => ({ code: `export default ${literal(text.data)}` })

export function emitProgram(kernel: Compiled, context: EmitContext): Emitted {
  const after = (made: string): string =>
    `export default ${kernel.text.isAsync ? `await ${made}.prepare()` : made}`
  return withFactory([], kernel, after, context.emitScript && true, context.idOf('_data'))
}

/** A form of the kernel, or else the one that it would have been made from. */
function emitForm(form: Compiled | undefined, otherwise: Part, context: EmitContext): Emitted {
  return form
    ? emitProgram(form, context)
    : { code: `export { default } from ${literal(context.idOf(otherwise))}` }
}

export const emitNative = ({ kernel }: Native, context: EmitContext): Emitted =>
  emitForm(kernel, '_program', context)

const emitExposed = ({ exposed }: Analysis, context: EmitContext): Emitted =>
  emitForm(exposed, '_native', context)

export function emitSt(context: EmitContext): Emitted {
  return {
    code: [
      runtime('createSt', 'st'),
      importing(context, 'program', '_native'),
      'export default /* @__PURE__ */ createSt(program)',
    ].join('\n'),
  }
}

function emitMt(analysis: Analysis, context: EmitContext): Emitted {
  const [preamble, extra] = extras(analysis, context)
  const mt = `/* @__PURE__ */ createMt(program, ${literal(analysis.plan)}, ${extra})`
  const body = context.hot
    ? [
        runtime('supersede', 'hot'),
        `export default /* @__PURE__ */ supersede(${context.hot.map(literal).join(', ')}, ${mt})`,
      ]
    : [`export default ${mt}`]
  return { code: [runtime('createMt', 'mt'), program(context), preamble, ...body].join('\n') }
}

function emitAnalyzer(analysis: Analysis, context: EmitContext): Emitted {
  const [preamble, extra] = extras(analysis, context)
  const after = (examples: string): string =>
    `export default /* @__PURE__ */ createAnalyzer(reference, program, ${literal(analysis.plan)}, ${extra}, ${examples})`
  const before = [
    runtime('createAnalyzer', 'analyzer'),
    importing(context, 'reference', '_program'),
    program(context),
    preamble,
  ]
  return withFactory(before, analysis.examples, after, context.emitScript && true)
}

function emitAudio(analysis: Analysis, context: EmitContext): Emitted {
  const { text } = formForLanes(analysis)
  const { source, data } = text
  const { workers, frameSize } = analysis.options
  const { descriptors } = analysis.findings
  const processor = `unfold-${digestOf(JSON.stringify([source, data.length, descriptors, workers]))}`
  const script = workers ? threadedScript : localScript
  const worker = workers
    ? scriptFile(context, analysis, 'worker', () => withKernel(source, script))
    : undefined
  const worklet = scriptFile(context, analysis, 'worklet', () =>
    workletSource(source, { processor, descriptors, script }),
  )
  const facts = literal({
    processor,
    frameSize,
    descriptors,
    isCompiledWhole: analysis.native.compiled.whole,
  })
  const extra = `{ workerFile: ${worker?.thunk}, workletFile: ${worklet.thunk}, canRunNative: ${text.isCompiled && 'canRunNative'},${facts.slice(1)}`
  // Only the text: the page has no `sampleRate`, so it must not load the kernel, and this analysis is not that of `mt`.
  const fields = literal({ ...text, noEval: context.emitScript && true, data: undefined })
  const factory = `/* @__PURE__ */ audioNodeFactory({ data,${fields.slice(1)}, ${literal(analysis.plan)}, ${extra})`
  const lines = [
    runtime('audioNodeFactory', workers ? 'audio' : 'audio-local'),
    text.isCompiled && runtime('canRunNative', 'native'),
    importing(context, 'data', '_data'),
    worker?.preamble,
    worklet.preamble,
  ]
  return { code: [...lines, `export const createAudioNode = ${factory}`].join('\n') }
}

function emitIndex(analysis: Analysis, context: EmitContext): Emitted {
  const from = (part: Part): string => literal(context.idOf(part))
  const lines = [
    `export { default, default as mt } from ${from('mt')}`,
    `export { default as st } from ${from('st')}`,
    `export { default as analyzer } from ${from('analyzer')}`,
    `export const help = ${literal(helpText(analysis))}`,
  ]
  return { code: lines.join('\n') }
}

/** The modules that need the analysis. */
export const EMITTERS = {
  '': emitIndex,
  mt: emitMt,
  analyzer: emitAnalyzer,
  audio: emitAudio,
  _exposed: emitExposed,
}
