import type { Analysis } from '../build/analysis.ts'
import { digestOf } from '../build/cache.ts'
import type { SourceMap } from '../compile/bundle/bundle.ts'
import type { Compiled } from '../compile/index.ts'
import type { Part } from '../options/query.ts'
import { distFile } from '../paths.ts'
import { workletSource } from '../runtime/audio/node.ts'
import { workerSource } from '../runtime/workers/pool.ts'
import { helpText } from './help.ts'
import { literal } from './literal.ts'

export interface Emitted {
  code: string
  map?: SourceMap
}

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

const runtime = (name: string, entry: string): string =>
  `import { ${name} } from ${literal(distFile(`runtime/${entry}.js`))}`
const program = (context: EmitContext): string => `import program from ${literal(context.idOf('_program'))}`

/** The factory is there twice: as code, for debuggers and for pages that forbid eval, and as text, for workers. */
function withFactory(
  before: string[],
  { text, map }: Compiled,
  after: (program: string) => string,
  noEval?: boolean,
): Emitted {
  const head = [runtime('Program', 'program'), ...before, 'const factory = (']
  const expression = `/* @__PURE__ */ new Program(${literal({ ...text, noEval })}, factory)`
  return {
    code: [...head, text.source, ')', after(expression)].join('\n'),
    map: { ...map, mappings: ';'.repeat(head.join('\n').split('\n').length) + map.mappings },
  }
}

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
  const worker = scriptFile(context, analysis, 'worker', () => workerSource(analysis.kernel.text.source))
  return [worker.preamble ?? '', `{ zeros: () => (${analysis.findings.zeros}), workerFile: ${worker.thunk} }`]
}

export function emitProgram(kernel: Compiled, noEval: boolean): Emitted {
  const after = (made: string): string =>
    `export default ${kernel.text.isAsync ? `await ${made}.prepare()` : made}`
  return withFactory([], kernel, after, noEval || undefined)
}

export function emitSt(context: EmitContext): Emitted {
  return {
    code: [
      runtime('createSt', 'st'),
      program(context),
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
    `export default /* @__PURE__ */ createAnalyzer(program, ${literal(analysis.plan)}, ${extra}, ${examples})`
  const before = [runtime('createAnalyzer', 'analyzer'), program(context), preamble]
  return withFactory(before, analysis.examples, after, context.emitScript && true)
}

function emitAudio(analysis: Analysis, context: EmitContext): Emitted {
  const { source, data } = analysis.kernel.text
  const processor = `unfold-${digestOf(source + data.length)}`
  const worker = scriptFile(context, analysis, 'worker', () => workerSource(source))
  const worklet = scriptFile(context, analysis, 'worklet', () => workletSource(source, processor))
  const extra = `{ processor: ${literal(processor)}, frameSize: ${analysis.options.frameSize}, workerFile: ${worker.thunk}, workletFile: ${worklet.thunk} }`
  const factory = `/* @__PURE__ */ audioNodeFactory(program.text, ${literal(analysis.plan)}, ${extra})`
  const lines = [runtime('audioNodeFactory', 'audio'), program(context), worker.preamble, worklet.preamble]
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
export const EMITTERS = { '': emitIndex, mt: emitMt, analyzer: emitAnalyzer, audio: emitAudio }
