import type * as ES from 'estree'
import { isFunction, parseFile, span, type Module } from '../ast.ts'
import { readJsDoc } from './jsdoc.ts'

/** The parts of TypeScript's type nodes that are read here. */
interface TypeNode {
  type: string
  typeName?: { name?: string }
  typeArguments?: { params: TypeNode[] }
  typeAnnotation?: TypeNode
  elementType?: TypeNode
  elementTypes?: TypeNode[]
  types?: TypeNode[]
  members?: TypeNode[]
  body?: { body: TypeNode[] }
  extends?: unknown[]
  key?: { name?: string; value?: string }
  literal?: ES.Node
  optional?: boolean
  id?: { name: string }
  declaration?: TypeNode
  parameters?: TypeNode[]
  name?: string
  left?: TypeNode
}

/** Source text for `args`. */
export interface MadeUp {
  /** An array literal. It is complete only if there is no `problem`. */
  list: string
  /** Of the parameters that have one. */
  names?: (string | undefined)[]
  problem?: string
}

const CHANNELS = 2
const FRACTION = 'Math.abs(randn(1)[0]) % 1'
const SCALES: Record<string, string> = {
  Float32Array: '',
  Int8Array: ', (v) => 24 * v',
  Int16Array: ', (v) => 6000 * v',
  Int32Array: ', (v) => 6000 * v',
  Uint8Array: ', (v) => 128 + 24 * v',
  Uint8ClampedArray: ', (v) => 128 + 24 * v',
  Uint16Array: ', (v) => 32768 + 6000 * v',
  Uint32Array: ', (v) => 32768 + 6000 * v',
  BigInt64Array: ', (v) => BigInt(Math.round(6000 * v))',
  BigUint64Array: ', (v) => BigInt(Math.round(32768 + 6000 * v))',
}

class Maker {
  readonly #declared = new Map<string, TypeNode>()

  constructor(
    private readonly module: Module,
    private readonly size: number,
  ) {
    for (const statement of module.program.body as unknown as TypeNode[]) {
      const node = statement.declaration ?? statement
      if (/^TS(TypeAlias|Interface)Declaration$/.test(node.type)) this.#declared.set(node.id!.name, node)
    }
  }

  declared(name: string | undefined): TypeNode | undefined {
    return this.#declared.get(name ?? '')
  }

  /** Looks through wrappers, and through the names that this file declares. */
  unwrap(node: TypeNode | undefined, hops = 16): TypeNode | undefined {
    if (!node || !hops) return
    if (/^TS(TypeAnnotation|TypeAliasDeclaration|ParenthesizedType|TypeOperator)$/.test(node.type)) {
      return this.unwrap(node.typeAnnotation, hops - 1)
    }
    if (node.type === 'TSNamedTupleMember') return this.unwrap(node.elementType, hops - 1)
    const name = node.typeName?.name
    const inner = name === 'Readonly' ? node.typeArguments?.params[0] : name && this.#declared.get(name)
    return inner ? this.unwrap(inner, hops - 1) : node
  }

  /** An expression for a random value of a type. A signal has both signs; a parameter is from 0 to 1. */
  make(annotation: TypeNode | undefined, isSignal: boolean, depth = 0): string | undefined {
    const node = this.unwrap(annotation)
    if (!node || depth > 4) return
    const all = (nodes: TypeNode[]): string[] | undefined => {
      const values = nodes.map((each) => this.make(each, false, depth + 1))
      return values.includes(undefined) ? undefined : (values as string[])
    }
    const name = node.typeName?.name ?? ''
    if (name === 'Float64Array') return `randn(${this.size})`
    if (Object.hasOwn(SCALES, name)) return `${name}.from(randn(${this.size})${SCALES[name]})`
    if (node.type === 'TSArrayType' || /^(Array|ReadonlyArray|ArrayLike)$/.test(name)) {
      const element = this.unwrap(node.elementType ?? node.typeArguments?.params[0])
      if (element?.type === 'TSNumberKeyword') return `Array.from(randn(${this.size}))`
      const channel = this.make(element, true, depth + 1)
      return channel?.includes(`randn(${this.size})`)
        ? `[${Array(CHANNELS).fill(channel).join(', ')}]`
        : undefined
    }
    switch (node.type) {
      case 'TSNumberKeyword':
        return isSignal ? 'randn(1)[0]' : FRACTION
      case 'TSBooleanKeyword':
        return 'randn(1)[0] > 0'
      case 'TSBigIntKeyword':
        return 'BigInt(Math.round(1000 * randn(1)[0]))'
      case 'TSLiteralType':
        return this.module.code.slice(...span(node.literal!))
      case 'TSUnionType': {
        // Each of a few modes may have a state of its own, so all are tried.
        const modes = node.types!.every((each) => each.type === 'TSLiteralType') && all(node.types!)
        if (modes) return `[${modes.join(', ')}][Math.floor(Math.abs(1e6 * randn(1)[0])) % ${modes.length}]`
        return node.types!.map((each) => this.make(each, isSignal, depth + 1)).find(Boolean)
      }
      case 'TSTupleType': {
        const items = all(node.elementTypes!)
        return items && `[${items.join(', ')}]`
      }
      case 'TSTypeLiteral':
      case 'TSInterfaceDeclaration': {
        const members = node.members ?? node.body!.body
        const isPlain = !node.extends?.length && members.every((each) => each.type === 'TSPropertySignature')
        const values = isPlain ? all(members.map((each) => each.typeAnnotation!)) : undefined
        const key = (i: number): string => members[i].key!.name ?? JSON.stringify(members[i].key!.value)
        return values && `{ ${values.map((value, i) => `${key(i)}: ${value}`).join(', ')} }`
      }
    }
  }
}

/** Makes example arguments from the annotations of the kernel's parameters. */
export function makeUpExamples(
  code: string,
  file: string,
  exportName: string,
  frameSize: number,
  /** An expression for the second argument, whatever its annotation. */
  second?: string,
): MadeUp {
  const guess = `randn(${frameSize})`
  let module: Module | undefined
  try {
    module = parseFile(code, file)
  } catch {
    // Syntax that only the bundler knows. Examples can still come from `args`.
  }
  const kernel = module?.exported(exportName)
  if (!module || !isFunction(kernel))
    return { list: `[${guess}]`, problem: 'its parameters are not declared in this file' }
  const documented = /\.[cm]?jsx?$/.test(file) ? readJsDoc(module, kernel) : undefined
  const maker = new Maker(documented?.types ?? module, frameSize)
  // `const fcn: Kernel = (x) => …` has its annotations on the variable.
  const holder = module.parentOf(kernel)
  const onVariable =
    holder?.type === 'VariableDeclarator' ? (holder.id as TypeNode).typeAnnotation : undefined
  const signature = maker.unwrap(onVariable ?? maker.declared(documented?.signature))
  const parameters = (kernel.params as TypeNode[]).filter((each) => each.name !== 'this')
  let problem: string | undefined
  const values = parameters.map((parameter, i) => {
    if (second && i === 1) return second
    if (parameter.type === 'AssignmentPattern') return 'undefined'
    const comment = documented?.parameters[i]
    const annotation =
      parameter.typeAnnotation ?? maker.declared(comment?.type) ?? signature?.parameters?.[i]?.typeAnnotation
    const value = parameter.type === 'RestElement' ? undefined : maker.make(annotation, i === 0)
    if (value || parameter.optional || comment?.isOptional) return value ?? 'undefined'
    const what = `parameter ${parameter.name ?? i + 1}`
    problem ??= annotation ? `no value can be made for the type of ${what}` : `${what} has no type annotation`
    return i === 0 ? guess : `/* ${what} */`
  })
  while (values.at(-1) === 'undefined') values.pop()
  const names = parameters.map((each) => each.name ?? each.left?.name)
  return { list: `[${values.join(', ')}]`, names, problem }
}

export function argsAdvice({ list }: MadeUp): string {
  // Only the user knows a parameter's scale.
  const template = list.replaceAll(FRACTION, '/* your value */')
  return `Add example inputs like the real ones to the kernel's file:\n  import { randn } from 'unplugin-unfold/kernel'\n  export const args = ${template}`
}
