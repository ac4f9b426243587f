// The same TypeScript means different things under different options, so it is compiled as the host compiles it.
import type * as ES from 'estree'
import type { RolldownLog } from 'rolldown'
import { resolveTsconfig } from 'rolldown/experimental'
import { transformSync, TsconfigCache } from 'rolldown/utils'
import { tryToParse, span, walk, type Module } from '../ast.ts'
import type { Rewritten } from './rewrite.ts'
import type { FileType, Treatment } from './settings.ts'

export type Language = Extract<FileType, 'jsx' | 'ts' | 'tsx'>

/** None for JavaScript, and for what is not code. */
export function languageOf(file: string, type: FileType | undefined): Language | undefined {
  return /^[cm]?(jsx|tsx?)$/.exec(type ?? file.replace(/^.*\./, ''))?.[1] as Language | undefined
}

/** The tsconfig of a file, or the one given, with all that it extends. */
export function readTsconfig(file: string, tsconfig?: string): ReturnType<typeof resolveTsconfig> {
  try {
    return resolveTsconfig(file, new TsconfigCache(tsconfig))
  } catch {
    return null // The compiler that reads it will report it.
  }
}

/** Undefined leaves the file to Rolldown, which also reports a syntax error in the same way for every host. */
export async function compile(
  code: string,
  file: string,
  lang: Language,
  compiler: NonNullable<Treatment['compiler']>,
  warn: (log: RolldownLog) => void,
): Promise<Rewritten | undefined> {
  if (transformSync(file, code, { lang, tsconfig: false }).errors.length) return
  if (typeof compiler === 'function') return compiler(code)
  // As Rolldown does, so that a member of an enum is a number in the code.
  const typescript = { optimizeEnums: true, ...compiler.typescript }
  const {
    errors,
    warnings,
    map,
    code: compiled,
  } = transformSync(file, code, { ...compiler, typescript, lang, sourcemap: true })
  if (errors.length) throw errors[0]
  for (const warning of warnings) warn(warning)
  return { code: compiled, map: JSON.stringify(map) }
}

/** A field for which it can matter whether it is defined or assigned. */
function delicateField(module: Module, { superClass, body }: ES.Class): ES.Node | undefined {
  const textOf = (node: ES.Node): string => module.code.slice(...span(node))
  const methods = body.body.filter((each) => each.type === 'MethodDefinition')
  const constructor = methods.find(({ kind }) => kind === 'constructor')
  const hasProperties = constructor?.value.params.some(({ type }) => `${type}` === 'TSParameterProperty')
  return body.body.find((field) => {
    if (field.type !== 'PropertyDefinition' || field.key.type === 'PrivateIdentifier') return false
    if (Reflect.get(field, 'declare') || Reflect.get(field, 'abstract')) return false
    if (superClass) return true
    if (field.value) return hasProperties && /\bthis\b/.test(textOf(field.value))
    return !constructor || !textOf(constructor).includes(`this.${textOf(field.key)} =`)
  })
}

const isExactPower = ({ left, right }: ES.BinaryExpression): boolean =>
  [left, right].every((each) => each.type === 'Literal' && Number.isInteger(each.value)) &&
  Number.isSafeInteger(((left as ES.Literal).value as number) ** ((right as ES.Literal).value as number))

/** The line of a power in an enum, if it must be rounded. Compilers fold it, each with a `pow` of its own. */
export function findFoldedPower(code: string, file: string): number | undefined {
  const module = /\benum\b/.test(code) && code.includes('**') && tryToParse(code, file)
  if (!module) return
  let line: number | undefined
  walk(module.program, (member) => {
    if (`${member.type}` !== 'TSEnumMember') return
    walk(member, (node) => {
      if (node.type === 'BinaryExpression' && node.operator === '**' && !isExactPower(node))
        line ??= node.loc!.start.line
    })
  })
  return line
}

/** The line of a namespace that continues another. Oxc does not let it see what the other exports. */
export function findMergedNamespace(code: string, file: string): number | undefined {
  const module = /\b(namespace|module)\s+[\w$]/.test(code) && tryToParse(code, file)
  if (!module) return
  const isNamespace = (node: ES.Node): boolean => `${node.type}` === 'TSModuleDeclaration'
  const fullName = (node?: ES.Node): string =>
    node
      ? fullName(module.parentOf(node)) +
        (isNamespace(node) ? `.${(Reflect.get(node, 'id') as ES.Identifier).name}` : '')
      : ''
  const names = new Set<string>()
  let line: number | undefined
  walk(module.program, (node) => {
    if (!isNamespace(node)) return
    if (Reflect.get(node, 'declare')) return false
    const name = fullName(node)
    if (names.has(name)) line ??= node.loc!.start.line
    names.add(name)
  })
  return line
}

/** What in a file depends on the options of its compiler, with its line. */
export function dependsOnOptions(code: string, file: string): [what: string, line: number] | undefined {
  const module = tryToParse(code, file)
  if (!module) return
  let found: [string, number] | undefined
  walk(module.program, (node) => {
    const field = /^Class(Declaration|Expression)$/.test(node.type) && delicateField(module, node as ES.Class)
    if (field)
      found ??= ['a class field, whose meaning depends on useDefineForClassFields', field.loc!.start.line]
    if (`${node.type}` === 'Decorator')
      found ??= ['a decorator, whose meaning depends on experimentalDecorators', node.loc!.start.line]
  })
  return found
}
