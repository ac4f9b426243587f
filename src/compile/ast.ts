import { tsPlugin } from '@sveltejs/acorn-typescript'
import { Parser, type Options } from 'acorn'
import { analyze, type Reference, type ScopeManager, type Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { toPosix } from '../paths.ts'

/** Acorn gives every node its offsets, and its position if asked. */
export type Node = ES.Node & { start: number; end: number }
export type FunctionNode = ES.FunctionDeclaration | ES.FunctionExpression | ES.ArrowFunctionExpression

export type Span = [start: number, end: number]

export const span = (node: ES.Node): Span => [(node as Node).start, (node as Node).end]

/** Acorn tests for a stack overflow with a regular expression. If V8 has to compile that so near the limit, it aborts. */
const SafeParser = Parser.extend(
  (Base) =>
    class extends (Base as unknown as new () => object) {
      catchStackOverflow<T>(parse: () => T): T {
        return parse()
      }
    } as unknown as typeof Parser,
)

const OPTIONS: Options = { ecmaVersion: 'latest', sourceType: 'module', locations: true, ranges: true }

/** The TypeScript nodes that hold code. All others are only types. */
const CODE_IN: Record<string, string[]> = {
  TSAsExpression: ['expression'],
  TSSatisfiesExpression: ['expression'],
  TSNonNullExpression: ['expression'],
  TSTypeAssertion: ['expression'],
  TSInstantiationExpression: ['expression'],
  TSParameterProperty: ['parameter'],
  TSModuleDeclaration: ['body'],
  TSModuleBlock: ['body'],
  TSEnumDeclaration: ['members'],
  TSEnumMember: ['initializer'],
  TSExportAssignment: ['expression'],
}

function childKeys(node: { type: string }): string[] {
  return node.type.startsWith('TS') ? (CODE_IN[node.type] ?? []) : Object.keys(node)
}

export function isFunction(node: ES.Node | null | undefined): node is FunctionNode {
  return /^(Function(Declaration|Expression)|ArrowFunctionExpression)$/.test(node?.type ?? '')
}

export function childrenOf(node: ES.Node): ES.Node[] {
  const children: ES.Node[] = []
  for (const key of childKeys(node)) {
    const value: unknown = Reflect.get(node, key)
    if (typeof value !== 'object' || value === null) continue
    for (const child of Array.isArray(value) ? value : [value]) {
      if (typeof child?.type === 'string') children.push(child as ES.Node)
    }
  }
  return children
}

/** Visits parents before children. Returning false skips a node's children. */
export function walk(
  node: ES.Node,
  visit: (node: ES.Node, parent?: ES.Node) => unknown,
  parent?: ES.Node,
): void {
  if (visit(node, parent) !== false) for (const child of childrenOf(node)) walk(child, visit, node)
}

export function withoutTypes<T extends ES.Node | null | undefined>(node: T): T {
  return node && CODE_IN[node.type]?.[0] === 'expression'
    ? withoutTypes(Reflect.get(node, 'expression') as T)
    : node
}

/** The name in `a.name` or `a['name']`. */
export function propertyName(node: ES.MemberExpression): string | undefined {
  const { property } = node
  if (!node.computed) return 'name' in property ? property.name : undefined
  return property.type === 'Literal' && typeof property.value === 'string' ? property.value : undefined
}

/** The name in `{ name: … }` or `{ 'name': … }`. */
export function keyName({ key, computed }: ES.Property | ES.AssignmentProperty): string | undefined {
  return key.type === 'Literal' ? String(key.value) : !computed && 'name' in key ? key.name : undefined
}

export function exportedName(node: ES.Identifier | ES.Literal): string {
  return node.type === 'Identifier' ? node.name : String(node.value)
}

/** A parsed module, with what each name refers to. */
export class Module {
  readonly program: ES.Program
  readonly scopes: ScopeManager
  readonly #parents = new Map<ES.Node, ES.Node | undefined>()
  readonly #references = new Map<unknown, Reference>()
  readonly #declarations = new Map<unknown, Variable>()

  constructor(
    readonly code: string,
    file: string,
    sourceType: 'module' | 'commonjs' = 'module',
  ) {
    const isJsx = /\.[jt]sx$/.test(file)
    const parser = isJsx || /\.[cm]?ts$/.test(file) ? SafeParser.extend(tsPlugin({ jsx: isJsx })) : SafeParser
    this.program = parser.parse(code, { ...OPTIONS, sourceType }) as unknown as ES.Program
    walk(this.program, (node, parent) => this.#parents.set(node, parent))
    this.#unwrapTargets()
    this.scopes = analyze(this.program, {
      ecmaVersion: 2022,
      sourceType,
      fallback: childKeys,
      ignoreEval: true,
    })
    for (const scope of this.scopes.scopes) {
      for (const reference of scope.references) this.#references.set(reference.identifier, reference)
      for (const variable of scope.variables)
        for (const name of variable.identifiers) this.#declarations.set(name, variable)
    }
  }

  /** The analysis of scopes would take `count!++` or `(seed as number) = 1` for a read. */
  #unwrapTargets(): void {
    for (const [node, parent] of this.#parents) {
      const bare = withoutTypes(node)
      if (bare === node || !isStoredTo(this, node)) continue
      for (const holder of [parent!, ...Object.values(parent!).filter(Array.isArray)])
        for (const [key, child] of Object.entries(holder)) if (child === node) Reflect.set(holder, key, bare)
      this.#parents.set(bare, parent)
    }
  }

  get topLevel(): Variable[] {
    return this.scopes.globalScope!.childScopes[0].variables
  }

  parentOf(node: unknown): ES.Node | undefined {
    return this.#parents.get(node as ES.Node)
  }

  /** The variable that an identifier refers to; none for a global. */
  variableOf(node: ES.Node): Variable | undefined {
    return this.#references.get(node)?.resolved ?? undefined
  }

  /** The variable that an identifier declares. */
  declaredBy(node: ES.Node): Variable | undefined {
    return this.#declarations.get(node)
  }

  /** The variable that a declarator or a parameter binds, if it is a plain name. */
  variableBoundBy(binding: ES.Node | undefined): Variable | undefined {
    if (binding?.type !== 'Identifier') return
    const declared = this.scopes.getDeclaredVariables(this.parentOf(binding)!)
    return declared.find((variable) => variable.identifiers.includes(binding))
  }

  isGlobal(node: ES.Node, name: RegExp): node is ES.Identifier {
    return (
      node.type === 'Identifier' &&
      name.test(node.name) &&
      this.#references.has(node) &&
      !this.variableOf(node)
    )
  }

  namesGlobal(name: string): boolean {
    return this.scopes.globalScope!.through.some(({ identifier }) => identifier.name === name)
  }

  /** The function that a node is directly in. */
  functionOf(node: ES.Node): FunctionNode | undefined {
    const parent = this.parentOf(node)
    return !parent || isFunction(parent) ? parent : this.functionOf(parent)
  }

  /** What a variable is set to, if that happens only where it is declared. */
  valueOf(variable: Variable | undefined): ES.Node | undefined {
    if (variable?.defs.length !== 1 || variable.references.some((use) => use.isWrite() && !use.init)) return
    const node = variable.defs[0].node as ES.Node
    if (variable.defs[0].type === 'FunctionName') return node
    return node.type === 'VariableDeclarator' && node.id.type === 'Identifier'
      ? withoutTypes(node.init ?? undefined)
      : undefined
  }

  /** Follows names to what they stand for. */
  resolve(node: ES.Node | undefined, hops = 16): ES.Node | undefined {
    const bare = withoutTypes(node)
    return bare?.type === 'Identifier' && hops
      ? this.resolve(this.valueOf(this.variableOf(bare)), hops - 1)
      : bare
  }

  /** What the module exports under a name, as far as this file tells. */
  exported(name: string): ES.Node | undefined {
    let found: ES.Node | undefined
    for (const node of this.program.body) {
      if (node.type === 'ExportDefaultDeclaration' && name === 'default') found = node.declaration as ES.Node
      if (node.type !== 'ExportNamedDeclaration' || node.source) continue
      const declared = node.declaration && this.scopes.getDeclaredVariables(node.declaration)
      const variable = declared?.find((each) => each.name === name && each.defs[0].type !== 'Parameter')
      found =
        this.valueOf(variable) ??
        node.specifiers.find((each) => exportedName(each.exported) === name)?.local ??
        found
    }
    return this.resolve(found)
  }
}

/** Whether an expression is assigned to, counted or deleted. */
export function isStoredTo(module: Module, node: ES.Node): boolean {
  const parent = module.parentOf(node)!
  if (parent.type === 'ChainExpression') return isStoredTo(module, parent)
  if (parent.type === 'UnaryExpression') return parent.operator === 'delete'
  if (parent.type === 'Property')
    return parent.value === node && module.parentOf(parent)!.type === 'ObjectPattern'
  if (/^(Assignment(Expression|Pattern)|For(In|Of)Statement)$/.test(parent.type))
    return Reflect.get(parent, 'left') === node
  return /^(UpdateExpression|ArrayPattern|RestElement)$/.test(parent.type)
}

const parsed = new Map<string, WeakRef<Module>>()

/** A file is read for the kernel, for its examples and for their annotations, but parsed once. */
export function parseFile(code: string, file: string): Module {
  const key = toPosix(file)
  const known = parsed.get(key)?.deref()
  if (known?.code === code) return known
  const module = new Module(code, file)
  parsed.set(key, new WeakRef(module))
  return module
}

export function tryToParse(code: string, file: string): Module | undefined {
  try {
    return parseFile(code, file)
  } catch {
    return // The bundler will report it.
  }
}
