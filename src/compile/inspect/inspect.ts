import type * as ES from 'estree'
import { locate, type ProgramText } from '../../runtime/program.ts'
import { propertyName, walk, type Module } from '../ast.ts'
import { factoryOf, unnumbered } from '../kernel-ast.ts'

export type HazardKind = 'random' | 'clock' | 'io' | 'dom' | 'global'

/** Something other than its arguments and its state that a kernel touches. */
export interface Hazard {
  kind: HazardKind
  what: string
  /** `file:line`, from the project's root. */
  at: string
}

export interface StateVariable {
  name: string
  at: string
  /** It is counted up or added to. */
  accumulates: boolean
}

export interface Inspection {
  variables: StateVariable[]
  hazards: Hazard[]
}

const HAZARDS: [kind: HazardKind, path: RegExp][] = [
  ['random', /^(Math\.random|crypto\.(getRandomValues|randomUUID))$/],
  ['clock', /^(Date\.now|Date|performance\.now|process\.(hrtime|uptime))$/],
  [
    'io',
    /^(console\.\w+|fetch|XMLHttpRequest|WebSocket|postMessage|process\.(stdout|stderr|getBuiltinModule))$/,
  ],
  ['dom', /^(document|window|localStorage|sessionStorage|navigator)(\.\w+)?$/],
]
const GLOBAL_OBJECT = /^(globalThis|self|window|global)$/
const IO_MODULE = /^import_+unfold_builtin_(fs|net|https?|dgram|child_process)/
const MUTATING = /^(set|fill|copyWithin|push|pop|shift|unshift|splice|sort|reverse|add|delete|clear)$/

function rootOf(node: ES.Node): ES.Node {
  return node.type === 'MemberExpression' ? rootOf(node.object) : node
}

/** What a node changes: the target of an assignment, or the object whose method may change it. */
function targetOf(node: ES.Node, module: Module): ES.Node | undefined {
  if (node.type === 'AssignmentExpression') return node.left
  if (node.type === 'UpdateExpression') return node.argument
  if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return
  const { object } = node.callee
  const made = module.resolve(object)
  const isInstance = made?.type === 'NewExpression' && !module.isGlobal(made.callee, /./)
  return isInstance || MUTATING.test(propertyName(node.callee) ?? '') ? object : undefined
}

/** `Math.random` for the `Math` in `Math.random()`, also through `globalThis`. */
function globalPaths(module: Module, identifier: ES.Identifier): string[] {
  const names = [identifier.name]
  let node: ES.Node = identifier
  for (
    let parent = module.parentOf(node);
    parent?.type === 'MemberExpression' && parent.object === node;
    parent = module.parentOf(node)
  ) {
    names.push(propertyName(parent) ?? '')
    node = parent
  }
  const outer = module.parentOf(node)
  if (outer?.type === 'UnaryExpression' && outer.operator === 'typeof') return []
  const bare = GLOBAL_OBJECT.test(names[0]) ? names.slice(1) : names
  return [bare.slice(0, 2).join('.'), names.slice(0, 2).join('.')]
}

/** The name of the method or CommonJS export that a function is. */
function memberName(module: Module, fn: ES.Node): string | undefined {
  const holder = module.parentOf(fn)
  if (holder?.type === 'AssignmentExpression' && holder.left.type === 'MemberExpression')
    return propertyName(holder.left)
  const isMethod =
    holder?.type === 'Property' || (holder?.type === 'MethodDefinition' && holder.kind !== 'constructor')
  return isMethod && !holder.computed && holder.key.type === 'Identifier' ? holder.key.name : undefined
}

/** Tree shaking keeps whole classes and CommonJS modules, so this finds the members that nothing reads. */
function unusedCode(module: Module): (node: ES.Node) => boolean {
  const read = new Set<string | undefined>(['exports', 'default'])
  walk(module.program, (node, parent) => {
    const isWritten = parent?.type === 'AssignmentExpression' && parent.left === node
    if (node.type === 'MemberExpression' && !isWritten) read.add(propertyName(node))
    if (node.type === 'Property' && parent?.type === 'ObjectPattern' && 'name' in node.key)
      read.add(node.key.name)
  })
  const isUnused = (node: ES.Node): boolean => {
    const fn = module.functionOf(node)
    const name = fn && memberName(module, fn)
    return !!fn && ((!!name && !read.has(name)) || isUnused(fn))
  }
  return isUnused
}

/** Finds a bundled kernel's state and hazards. Code that nothing imports has been shaken out already. */
export function inspect(module: Module, text: ProgramText): Inspection {
  const factory = factoryOf(module)
  const where = (node: ES.Node): string | undefined =>
    locate(text, node.loc!.start.line, node.loc!.start.column)
  const isUnused = unusedCode(module)
  const variables = new Map<string, StateVariable>()
  const hazards = new Map<string, Hazard>()
  const addHazard = (kind: HazardKind, what: string, node: ES.Node): void => {
    const at = where(node)
    if (at && !isUnused(node)) hazards.set(`${what} ${at}`, { kind, what, at })
  }
  const addVariable = (name: string, node: ES.Node, accumulates: boolean): void => {
    const at = where(node)
    const key = name.startsWith('this.') ? `${name} ${at?.replace(/:\d+$/, '')}` : `${name} ${at}`
    if (at)
      variables.set(key, {
        name,
        at,
        ...variables.get(key),
        accumulates: accumulates || !!variables.get(key)?.accumulates,
      })
  }

  const noteChange = (node: ES.Node, target: ES.Node): void => {
    const root = rootOf(target)
    const fn = module.functionOf(node)
    const accumulates =
      target === root && (node.type === 'UpdateExpression' || ('operator' in node && node.operator !== '='))
    if (
      module.isGlobal(root, GLOBAL_OBJECT) ||
      (module.isGlobal(root, /./) && target === root && !('callee' in node))
    ) {
      addHazard('global', `a write to ${module.code.slice(...target.range!).slice(0, 40)}`, node)
    } else if (root.type === 'ThisExpression' && target !== root) {
      const method = module.parentOf(fn)
      const field = module.parentOf(root) as ES.MemberExpression
      const isSetUp = method?.type === 'MethodDefinition' && method.kind === 'constructor'
      if (!isSetUp) addVariable(`this.${propertyName(field)}`, node, false)
    } else {
      const variable = module.variableOf(root)
      const owner = variable && module.functionOf(variable.identifiers[0] ?? factory.body)
      // A callback that changes its function's local variable leaves nothing behind.
      const isCallback = module.parentOf(fn)?.type === 'CallExpression'
      if (variable?.identifiers[0] && owner !== fn && (owner === factory || !isCallback)) {
        addVariable(unnumbered(variable.name), variable.identifiers[0], accumulates)
      }
    }
  }

  walk(factory.body, (node) => {
    const target = targetOf(node, module)
    if (target && !isUnused(node)) noteChange(node, target)
    if (node.type !== 'Identifier') return
    const fn = module.functionOf(node)
    // Loading may fetch and log: it happens once, and not within a frame.
    const isLoading = fn === factory || !!fn?.async
    const builtin = IO_MODULE.exec(node.name)
    if (builtin && !isLoading) addHazard('io', `node:${builtin[1]}`, node)
    for (const path of module.isGlobal(node, /./) ? globalPaths(module, node) : []) {
      const kind = HAZARDS.find(([, pattern]) => pattern.test(path))?.[0]
      if (!kind || (kind === 'io' && isLoading)) continue
      addHazard(kind, path, node)
      break
    }
  })
  return { variables: [...variables.values()], hazards: [...hazards.values()] }
}
