// What the evaluator asks about a kernel's text, and which text a function of the running instance has.
import type { Variable } from 'eslint-scope'
import type * as ES from 'estree'
import { closureOf, SITE_STEP, type Closure } from '../../runtime/state/hooks.ts'
import { isStoredTo, propertyName, span, walk, type FunctionNode, type Module } from '../ast.ts'
import { factoryOf, unnumbered } from '../kernel-ast.ts'
import { Codes } from '../state/codes.ts'
import { siteNumber, slotsOf } from '../state/expose.ts'
import {
  blockOf,
  findSites,
  isAssigned,
  usesThis,
  type Captured,
  type ClassNode,
  type Site,
} from '../state/sites.ts'
import type { Group } from './heap/groups.ts'

/** A loop or the body of a function, as a unit. */
export interface Part {
  node: ES.Node
  /** What it takes from around it, in the order of its record. */
  slots: Captured[]
  /** Of those, the variables that it assigns and no closure does. */
  changing: Variable[]
  /** Variables from around it in which it finds nothing, and leaves nothing. */
  locals: Variable[]
}

export interface Code {
  node: FunctionNode | ClassNode
  /** Of a method. */
  owner?: ClassNode | ES.ObjectExpression
}

export class Source {
  readonly sites: Site[]
  readonly codes: Codes
  /** Its numbers may then differ wherever it runs. */
  readonly namesRate: boolean
  readonly #indices = new Map<ES.Node, number>()
  /** The properties that are stored to after their object was made. */
  readonly #changing = new Set<string | undefined>()
  readonly #keys = new Map<FunctionNode, (Variable | 'this')[]>()

  constructor(readonly module: Module) {
    this.sites = findSites(module)
    this.sites.forEach(({ node }, index) => this.#indices.set(node, index))
    this.codes = new Codes(module, this.sites)
    this.namesRate = module.namesGlobal('sampleRate')
    walk(factoryOf(module).body, (node) => {
      if (node.type === 'MemberExpression' && isStoredTo(module, node) && !this.#isConstructing(node))
        this.#changing.add(`${node.property.type === 'PrivateIdentifier' ? '#' : ''}${propertyName(node)}`)
    })
  }

  numberOf(node: ES.Node): number {
    return siteNumber(this.#indices.get(node)!)
  }

  slotsOf(node: ES.Node): Captured[] {
    return slotsOf(this.sites[this.#indices.get(node)!])
  }

  closureOf({ members }: Group): Closure {
    return closureOf(members[0])!
  }

  isBound(group: Group): boolean {
    return (
      group.kind === 'function' && group.members.length > 0 && this.closureOf(group).site === SITE_STEP - 1
    )
  }

  codeOf(group: Group): Code | undefined {
    if (group.kind !== 'function' || !group.members.length || this.isBound(group)) return
    const { site } = this.closureOf(group)
    const { node } = this.codes.siteOf(site)
    if (!(site % SITE_STEP)) return { node: node as FunctionNode }
    const owner = node as NonNullable<Code['owner']>
    const members = 'body' in owner ? owner.body.body : owner.properties
    // Their numbers follow the order of their keys, which computed ones could change.
    const isComputed = (each: ES.Node): boolean =>
      'computed' in each &&
      each.computed &&
      !this.module.code.startsWith('Symbol.', span((each as ES.Property).key)[0])
    const method = this.codes.codeOf(group.members[0])
    return method && !members.some(isComputed) ? { node: method, owner } : undefined
  }

  /** What a function takes from the scopes around it. */
  keysOf(fn: FunctionNode): (Variable | 'this')[] {
    if (!this.#keys.has(fn)) {
      const variables = new Set(
        this.module.scopes.acquire(fn)!.through.flatMap(({ resolved }) => resolved ?? []),
      )
      this.#keys.set(fn, [
        ...variables,
        ...(fn.type === 'ArrowFunctionExpression' && usesThis(fn) ? ['this' as const] : []),
      ])
    }
    return this.#keys.get(fn)!
  }

  /** For a variable that closures assign: the index of its scope among the slots, and its id. */
  cellOf(variable: Variable, slots: Captured[]): number[] | undefined {
    if (!isAssigned(variable)) return
    return [
      slots.findIndex(({ scope }) => scope === blockOf(variable)),
      span(variable.identifiers[0] ?? blockOf(variable))[0],
    ]
  }

  /** Whether it pays to compile for the one value that a variable or a property has. The runtime checks it. */
  isSteady(holder: Variable | string, value: unknown): boolean {
    if (
      typeof holder !== 'string' &&
      typeof value === 'number' &&
      this.#isLiteral(this.module.valueOf(holder))
    )
      return Number.isFinite(value) && !Object.is(value, -0)
    // A fraction may come from the engine's own `Math`.
    const isWhole = Number.isSafeInteger(value) && !Object.is(value, -0) && !this.namesRate
    return (
      (isWhole || typeof value === 'boolean' || typeof value === 'string') &&
      !this.#changing.has(holder as string)
    )
  }

  countsArguments(fn: FunctionNode): boolean {
    const list = this.module.scopes.acquire(fn, true)!.set.get('arguments')
    return fn.params.at(-1)?.type === 'RestElement' || (!!list?.references.length && !list.defs.length)
  }

  /** Whether the code asks if a variable has a value. */
  isTested({ references }: Variable): boolean {
    return references.some(({ identifier }) => {
      const parent = this.module.parentOf(identifier)!
      if (parent.type === 'BinaryExpression')
        return /[=!]=+ (void 0|null)$/.test(this.module.code.slice(...span(parent)).slice(-12))
      if (parent.type === 'UnaryExpression') return parent.operator === '!' || parent.operator === 'typeof'
      if (parent.type === 'LogicalExpression') return parent.left === identifier
      return (
        Reflect.get(parent, 'test') === identifier ||
        (Reflect.get(parent, 'optional') === true && parent.type === 'MemberExpression')
      )
    })
  }

  /** What a message calls the array that an expression makes. */
  nameFor(node: ES.Node): string {
    const parent = this.module.parentOf(node)
    const target =
      parent && ((Reflect.get(parent, 'id') ?? Reflect.get(parent, 'left')) as ES.Node | undefined)
    const name =
      target?.type === 'MemberExpression'
        ? propertyName(target)
        : target?.type === 'Identifier' && target.name
    return name ? unnumbered(name) : 'a new array'
  }

  #isLiteral(node: ES.Node | undefined): boolean {
    const value = this.module.resolve(node)
    if (value?.type === 'BinaryExpression')
      return value.operator !== '**' && this.#isLiteral(value.left) && this.#isLiteral(value.right)
    return value?.type === 'UnaryExpression' ? this.#isLiteral(value.argument) : value?.type === 'Literal'
  }

  /** In a constructor, in a function that looks like one, or as the module loads. */
  #isConstructing(member: ES.MemberExpression): boolean {
    const { module } = this
    const fn = module.functionOf(member)!
    const parent = module.parentOf(fn)!
    const name =
      ('id' in fn && fn.id?.name) ||
      (parent.type === 'VariableDeclarator' && (parent.id as ES.Identifier).name) ||
      ''
    const isConstructor = Reflect.get(parent, 'kind') === 'constructor' || /^[A-Z]/.test(name)
    return fn === factoryOf(module) || (isConstructor && member.object.type === 'ThisExpression')
  }
}
