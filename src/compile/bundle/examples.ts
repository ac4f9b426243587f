// The examples are left out of a kernel. But making them may move on a generator that the kernel uses too, as it does
// in a plain import. Such an example is still made.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { KERNEL_ENTRY } from '../../paths.ts'
import { isFunction, walk, type Module } from '../ast.ts'
import { sourceOf } from './helpers.ts'
import { outsideOf } from './outside.ts'

/** Where code may keep state that other code sees: a variable, a call of `randn`, or by its name a file or what is outside all. */
type Origin = Variable | ES.Node | string

/** The files that importing a module loads, and what those reach outside. */
type FilesOf = (specifier: string) => string[]

/** What the nodes lead to, also through the declarations of the module's variables. */
function originsFrom(module: Module, starts: ES.Node[], filesOf: FilesOf, skipped?: ES.Node): Set<Origin> {
  const topLevel = new Set(module.topLevel)
  const origins = new Set<Origin>()
  const nodes = new Set(starts)
  const addFiles = (specifier: unknown): void => {
    if (typeof specifier === 'string') for (const file of filesOf(specifier)) origins.add(file)
  }
  const addVariable = (use: ES.Node, variable: Variable): void => {
    const source = sourceOf(variable)
    for (const definition of variable.defs) nodes.add(definition.node as ES.Node)
    // Each call of `randn` in the source has a generator of its own, which only a function can draw on twice.
    if (source === KERNEL_ENTRY && module.functionOf(use)) origins.add(use)
    else if (source && source !== KERNEL_ENTRY) addFiles(source)
    else if (!source && !isStateless(module, variable)) origins.add(variable)
  }
  for (const start of nodes) {
    walk(start, (node) => {
      if (node === skipped) return false
      const variable = module.variableOf(node)
      if (variable && topLevel.has(variable)) addVariable(node, variable)
      else if ('source' in node) addFiles((node.source as ES.Literal | null)?.value)
      for (const name of outsideOf(module, node)) origins.add(name)
    })
  }
  return origins
}

/** Whether it can hold no state: a constant that is no object, or a function without properties, which is followed instead. */
function isStateless(module: Module, variable: Variable): boolean {
  const value = module.valueOf(variable)
  if (!isFunction(value))
    return (
      !!value && !('regex' in value) && /^((Template)?Literal|(Unary|Binary)Expression)$/.test(value.type)
    )
  if (value.type === 'FunctionExpression' && value.id) return false
  return variable.references.every(({ identifier }) => {
    const parent = module.parentOf(identifier)!
    return (
      /^(ExportSpecifier|ExportDefaultDeclaration)$/.test(parent.type) ||
      (parent.type === 'CallExpression' && parent.callee === identifier) ||
      Reflect.get(parent, 'id') === identifier
    )
  })
}

/** What the module's declarations evaluate as it loads. */
const initialisersOf = (module: Module): ES.Node[] =>
  module.program.body.flatMap((node): ES.Node[] => {
    if (node.type === 'VariableDeclaration') return node.declarations.flatMap(({ init }) => init ?? [])
    return node.type === 'ClassDeclaration' ? [node] : []
  })

/** The parts of the value of `args` that nothing else in the module depends on. */
function unusedWith(module: Module, file: string, filesOf: FilesOf): ES.Node[] {
  const value = module.exported('args')
  const declared = value && module.topLevel.find((variable) => module.valueOf(variable) === value)
  const isUsed = declared?.references.some(
    (use) => !use.init && module.parentOf(use.identifier)?.type !== 'ExportSpecifier',
  )
  if (!declared || isUsed || value.type === 'FunctionDeclaration') return []
  const statements: ES.Node[] = module.program.body.filter((node) =>
    node.type === 'ImportDeclaration'
      ? !node.specifiers.length
      : !/^(Variable|Function|Class)Declaration$/.test(node.type),
  )
  const sharesWithStatements = (): ((node: ES.Node) => boolean) => {
    // A file that imports this one back can use all that it exports.
    const origins = originsFrom(module, statements, filesOf, value).add(file)
    // Nothing calls such a function. But TypeScript drops its imports with it, and those run as they load.
    const runs = (node: ES.Node, origin: Origin): boolean => !isFunction(node) || typeof origin === 'string'
    return (node) =>
      [...originsFrom(module, [node], filesOf)].some((each) => origins.has(each) && runs(node, each))
  }
  // A declaration that nothing reads may still set the kernel up, and so may one that shares a variable with that.
  // So may one example, which then needs the others that it shares one with.
  const examples = value.type === 'ArrayExpression' ? value.elements.flatMap((each) => each ?? []) : []
  let setUps = [...initialisersOf(module).filter((node) => node !== value && !isFunction(node)), ...examples]
  let touchesKernel = sharesWithStatements()
  for (let found; (found = setUps.filter(touchesKernel)).length;) {
    statements.push(...found)
    setUps = setUps.filter((node) => !statements.includes(node))
    touchesKernel = sharesWithStatements()
  }
  return touchesKernel(value) ? examples.filter((each) => setUps.includes(each)) : [value]
}

/** The same, where `loadFiles` tells what an import leads to. It is asked only if the examples reach beyond their file. */
export async function unusedExamples(
  module: Module,
  file: string,
  loadFiles: (specifier: string) => Promise<string[]>,
): Promise<ES.Node[]> {
  const specifiers = new Set<string>()
  const asWritten: FilesOf = (specifier) => {
    specifiers.add(specifier)
    return [specifier]
  }
  const unused = unusedWith(module, file, asWritten)
  if (![...originsFrom(module, unused, asWritten)].some((each) => typeof each === 'string')) return unused
  const files = new Map<string, string[]>()
  for (const specifier of specifiers) files.set(specifier, await loadFiles(specifier))
  return unusedWith(module, file, (specifier) => files.get(specifier) ?? [specifier])
}
