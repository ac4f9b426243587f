// What DefinePlugin and ProvidePlugin make of globals, whoever has applied them.
import type { Compilation, Compiler } from 'webpack'
import { namePattern, type Caveat, type Settings } from '../../compile/bundle/settings.ts'

type Values = Record<string, unknown>

interface Defining {
  definitions?: Values
  /** EnvironmentPlugin's. */
  keys?: string[]
  defaultValues?: Values
}

const PASTED =
  'DefinePlugin may paste its value without parentheses, which a kernel adds. Put them in the value.'

const isObject = (value: unknown): value is Values =>
  typeof value === 'object' && value !== null && !(value instanceof RegExp)

/** A `DefinePlugin.runtimeValue`, which is computed for each module. */
const isComputed = (value: unknown): boolean =>
  isObject(value) && (value.constructor?.name === 'RuntimeValue' || Object.values(value).some(isComputed))

/** A string is code at any depth. */
function toCode(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(toCode).join()}]`
  if (isObject(value))
    return `{${Object.entries(value).map(([key, each]) => `${JSON.stringify(key)}:${toCode(each)}`)}}`
  if (typeof value === 'bigint') return `${value}n`
  if (typeof value === 'function') return `(${value})`
  return Object.is(value, -0) ? '-0' : String(value)
}

/** An object defines its name, and each of its properties. */
function flatten(values: Values, prefix = ''): [string, unknown][] {
  return Object.entries(values).flatMap(([key, value]): [string, unknown][] => {
    const hasParts = isObject(value) && !Array.isArray(value) && value.constructor?.name !== 'RuntimeValue'
    return [[prefix + key, value], ...(hasParts ? flatten(value, `${prefix}${key}.`) : [])]
  })
}

function listedPlugins({ options }: Compiler, kind: string): Defining[] {
  return (options.plugins as (Defining | undefined)[]).filter(
    (each) => each?.constructor.name === kind,
  ) as Defining[]
}

/** Rspack keeps the values of each plugin that has been applied. */
function appliedInRspack(compiler: Compiler, kind: string): Values[] | undefined {
  const applied = Reflect.get(compiler, '__internal__builtinPlugins') as
    { name: string; options: Values }[] | undefined
  return applied?.filter(({ name }) => name === kind).map(({ options }) => options)
}

/** So does webpack, in a hook that older versions lack. */
function appliedInWebpack(compiler: Compiler, compilation: Compilation): Values[] | undefined {
  const taps = compiler.webpack.DefinePlugin.getCompilationHooks?.(compilation).definitions.taps
  return taps?.length ? taps.map(({ fn }) => fn({}) as Values) : undefined
}

function listedDefinitions(compiler: Compiler): Values[] {
  const { nodeEnv } = compiler.options.optimization
  const fromEnvironment = listedPlugins(compiler, 'EnvironmentPlugin').flatMap(({ keys, defaultValues }) =>
    keys!.map((key) => ({ [`process.env.${key}`]: JSON.stringify(process.env[key] ?? defaultValues![key]) })),
  )
  return [
    ...listedPlugins(compiler, 'DefinePlugin').map(({ definitions }) => definitions!),
    ...fromEnvironment,
    nodeEnv ? { 'process.env.NODE_ENV': JSON.stringify(nodeEnv) } : {},
  ]
}

/** Whether code has an operator between two operands, outside its brackets. */
async function isCompound(code: string): Promise<boolean> {
  const { parseExpressionAt } = await import('acorn')
  try {
    const { type } = parseExpressionAt(code, 0, {
      ecmaVersion: 'latest',
      sourceType: 'module',
      preserveParens: true,
    })
    return /^(Binary|Logical|Conditional|Sequence|Assignment|ArrowFunction)Expression$/.test(type)
  } catch {
    return true
  }
}

function reasonAgainst(key: string, value: unknown): string | undefined {
  if (isComputed(value))
    return 'a runtimeValue of DefinePlugin does not reach a kernel. Give it a plain value.'
  // Code that believed it would go on to use the page.
  if (/^typeof (window|document|self)$/.test(key) && !/undefined/.test(toCode(value)))
    return 'its definition does not reach a kernel, which runs where there is no page.'
}

export async function webpackSettings(compiler: Compiler, compilation: Compilation): Promise<Settings> {
  const applied =
    appliedInRspack(compiler, 'DefinePlugin') ??
    appliedInWebpack(compiler, compilation) ??
    listedDefinitions(compiler)
  // Of two definitions, the first holds.
  const values = new Map(applied.toReversed().flatMap((each) => flatten(each)))
  const define: Settings['define'] = {}
  const caveats: Caveat[] = []
  for (const [key, value] of values) {
    const reason = reasonAgainst(key, value)
    if (typeof value === 'string' && (await isCompound(value)))
      caveats.push({ pattern: namePattern(key), reason: PASTED })
    if (reason) caveats.push({ pattern: namePattern(key), reason })
    // A property that is no name is reached through its object.
    else if (
      /^(typeof )?[\p{ID_Start}_$][\p{ID_Continue}$]*(\.[\p{ID_Start}_$][\p{ID_Continue}$]*)*$/u.test(key)
    )
      define[key] = toCode(value)
  }
  const env = Object.entries(define).filter(([key]) => /^import\.meta\.env\.[^.]+$/.test(key))
  if (env.length)
    define['import.meta.env'] = toCode(
      Object.fromEntries(env.map(([key, code]) => [key.split('.')[3], code])),
    )
  const provided =
    appliedInRspack(compiler, 'ProvidePlugin') ??
    listedPlugins(compiler, 'ProvidePlugin').map(({ definitions }) => definitions!)
  const provide = provided
    .toReversed()
    .flatMap(Object.entries)
    .map(([name, request]) => [name, [request].flat()])
  return { define, caveats, destructures: !('rspack' in compiler), provide: Object.fromEntries(provide) }
}
