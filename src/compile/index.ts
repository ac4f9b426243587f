import { readFile } from 'node:fs/promises'
import { suggest, type KernelOptions } from '../options/resolve.ts'
import { distFile, KERNEL_ENTRY, relativeTo } from '../paths.ts'
import { isUnfoldError, UnfoldError } from '../runtime/errors.ts'
import type { ProgramText } from '../runtime/program.ts'
import { argsAdvice, makeUpExamples, type MadeUp } from './inspect/annotations.ts'
import { exportedName, parseFile } from './ast.ts'
import { parseFactory } from './kernel-ast.ts'
import { proveFromSource } from './effects/source.ts'
import { bundle, type Bundle, type BundleContext, type SourceMap } from './bundle/bundle.ts'
import { descriptorLines } from './inspect/descriptor-lines.ts'
import type { DescriptorLines } from '../analysis/descriptors.ts'
import { inspect, type Inspection } from './inspect/inspect.ts'
import { lineTable } from './bundle/line-table.ts'

export interface Compiled {
  text: ProgramText
  map: SourceMap
  /** The literals in its source that hold compiled code. */
  units?: string[]
}

export interface CompiledKernel extends Compiled {
  inspection: Inspection
}

export interface CompiledExamples extends Compiled {
  /** Shows the `args` line to add. */
  advice: string
  /** Of the kernel's parameters, where its file tells them. */
  names: (string | undefined)[]
  descriptorLines: DescriptorLines
}

function toProgram(name: string, { map, ...rest }: Bundle, root: string): Compiled {
  return {
    text: { name, ...rest, pooled: false, freshOutput: false, borrowed: [], ...lineTable(map, root) },
    map,
  }
}

async function missingExport(file: string, name: string, root: string): Promise<UnfoldError> {
  const module = parseFile(await readFile(file, 'utf8'), file)
  const names = module.program.body
    .flatMap((node) => {
      if (node.type === 'ExportDefaultDeclaration') return ['default']
      if (node.type !== 'ExportNamedDeclaration') return []
      const declared = node.declaration ? module.scopes.getDeclaredVariables(node.declaration) : []
      const own = declared.filter((variable) => variable.defs[0].type !== 'Parameter')
      return [
        ...own.map((variable) => variable.name),
        ...node.specifiers.map((each) => exportedName(each.exported)),
      ]
    })
    .filter((each) => each !== 'args')
  const what = name === 'default' ? 'no default export.' : `no export named ${name}.${suggest(name, names)}`
  const remedy = names.length
    ? `It exports ${names.join(', ')}: choose one with &export=${names[0]}, and import the result as the default.`
    : 'Export the kernel: export default function (…) { … }'
  return new UnfoldError('BAD_KERNEL', `${relativeTo(root, file)} has ${what} ${remedy}`)
}

type Reading = Pick<ProgramText, 'pooled' | 'freshOutput' | 'borrowed'> & { inspection: Inspection }

function readBundle(text: ProgramText): Reading {
  const module = parseFactory(text.source)
  const { pooled, freshOutput, borrowed } = proveFromSource(module)
  return { pooled, freshOutput, borrowed, inspection: inspect(module, text) }
}

/** The kernel with all its imports, and without its examples. */
export async function compileKernel(
  file: string,
  options: KernelOptions,
  context: BundleContext,
  remember: <T>(inputs: unknown, work: () => T) => Promise<T>,
): Promise<CompiledKernel> {
  const entry = `export { ${JSON.stringify(options.export)} as default } from ${JSON.stringify(file)}`
  const job = { file, entry, helpers: distFile('kernel.js'), dropArgs: true }
  const bundled = await bundle(job, context).catch(async (error: unknown) => {
    const isMissing =
      isUnfoldError(error) && error.cause === 'MISSING_EXPORT' && error.message.includes('unfold_entry')
    throw isMissing ? await missingExport(file, options.export, context.root).catch(() => error) : error
  })
  const { text, map } = toProgram(options.name, bundled, context.root)
  const { inspection, ...proofs } = await remember([text.source, text.files, text.lines], () =>
    readBundle(text),
  )
  return { text: { ...text, ...proofs }, map, inspection }
}

/** The module's `args`, or examples made from its annotations if it turns out to have none. */
export async function compileExamples(
  file: string,
  options: KernelOptions,
  context: BundleContext,
): Promise<CompiledExamples> {
  const { frameSize, sampleRate, workers } = options
  const code = await readFile(file, 'utf8')
  const madeUp = makeUpExamples(code, file, options.export, frameSize)
  const advice = argsAdvice(madeUp)
  const source = (each: MadeUp): string =>
    each.problem
      ? JSON.stringify(`Example inputs cannot be made up, as ${each.problem}. ${advice}`)
      : `() => ${each.list}`
  // Only an audio node gives the descriptors a meaning. Elsewhere they help where the annotations do not.
  const parameters = `exampleParameters(descriptors, ${frameSize}, ${!workers})`
  const declared =
    sampleRate || madeUp.problem ? makeUpExamples(code, file, options.export, frameSize, parameters) : madeUp
  const entry = `
    import * as kernel from ${JSON.stringify(file)}
    import { exampleParameters, isConstant, randn } from '${KERNEL_ENTRY}'
    const descriptors = kernel.parameterDescriptors
    export default { args: kernel.args, descriptors, isConstant, madeUp: descriptors ? ${source(declared)} : ${source(madeUp)} }`
  // The kernel's own bundle has told the user these already.
  const quiet = { ...context, note: (): void => {} }
  const bundled = await bundle({ file, entry, helpers: distFile('marking.js'), dropArgs: false }, quiet)
  return {
    ...toProgram(options.name, bundled, context.root),
    advice,
    names: madeUp.names ?? [],
    descriptorLines: descriptorLines(code, file, context.root),
  }
}
