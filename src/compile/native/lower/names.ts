// What a name stands for: a variable of the nest, a constant, or something outside.
import type { Variable as Binding } from 'eslint-scope'
import type * as ES from 'estree'
import { isFunction, propertyName, walk, type Module } from '../../ast.ts'
import { isStoredTo } from '../../uses.ts'
import { get, number, set, variable } from '../form.ts'
import type { Builder, Frame, Local } from './builder.ts'
import { arithmetic } from './operators.ts'
import { contains, isUnique } from './scopes.ts'
import { isScalar, logical, numeric, type Scalar, type Value } from './values.ts'

const patched = new WeakMap<Module, Set<string | undefined>>()

/** The name in `Math.name`, also through a constant, unless the kernel assigns to that member. */
export function mathMember(module: Module, node: ES.Node): string | undefined {
  const isMember = (each: ES.Node | undefined): each is ES.MemberExpression =>
    each?.type === 'MemberExpression' && module.isGlobal(each.object, /^Math$/)
  if (!patched.has(module)) {
    const names = new Set<string | undefined>()
    walk(module.program, (each) => {
      if (isMember(each) && isStoredTo(module, each)) names.add(propertyName(each))
    })
    patched.set(module, names)
  }
  const member = constantValue(module, node) ?? node
  const name = isMember(member) ? propertyName(member) : destructuredFromMath(module, node)
  return patched.get(module)!.has(name) || patched.get(module)!.has(undefined) ? undefined : name
}

/** `const { abs } = Math` */
function destructuredFromMath(module: Module, node: ES.Node): string | undefined {
  const [definition] = module.variableOf(node)?.defs ?? []
  if (definition?.type !== 'Variable' || definition.parent.kind !== 'const') return
  const { id, init } = definition.node
  const property = module.parentOf(definition.name)
  const isPlain = property?.type === 'Property' && !property.computed && module.parentOf(property) === id
  return isPlain && init && module.isGlobal(init, /^Math$/) && 'name' in property.key
    ? property.key.name
    : undefined
}

function constantValue(module: Module, node: ES.Node): ES.Node | undefined {
  const binding = module.variableOf(node)
  const [definition] = binding?.defs ?? []
  return definition?.type === 'Variable' && definition.parent.kind === 'const'
    ? module.valueOf(binding)
    : undefined
}

/** The number that an expression always is. */
export function constantNumber(module: Module, node: ES.Node | undefined, hops = 16): number | undefined {
  if (!node || !hops) return
  const inner = (each: ES.Node | undefined): number | undefined => constantNumber(module, each, hops - 1)
  if (node.type === 'Literal') return typeof node.value === 'number' ? node.value : undefined
  if (module.isGlobal(node, /^(NaN|Infinity)$/)) return Number(node.name)
  const name = mathMember(module, node)
  if (name && /^[A-Z]/.test(name)) return Reflect.get(Math, name) as number | undefined
  if (node.type === 'UnaryExpression' && node.operator === '-') {
    const value = inner(node.argument)
    return value === undefined ? undefined : -value
  }
  if (node.type !== 'BinaryExpression') return inner(constantValue(module, node))
  const a = inner(node.left)
  const b = a === undefined ? undefined : inner(node.right)
  return b === undefined ? undefined : arithmetic(node.operator, number(a!), number(b))?.value
}

/** The frame that declares a variable. A `var` in the nest itself belongs to the function around it. */
export function frameOf(frame: Frame | undefined, binding: Binding): Frame | undefined {
  return !frame || contains(frame.node, binding.scope.block as ES.Node)
    ? frame
    : frameOf(frame.outer, binding)
}

const isClosedOver = (frame: Frame): boolean => (frame.outer ? isClosedOver(frame.outer) : !frame.caller)

function lookUp(b: Builder, node: ES.Identifier, binding: Binding | undefined): Local | Value {
  if (!binding?.defs.length) throw b.refuse(node, 'is not a variable of the kernel')
  const frame = frameOf(b.frame, binding)
  if (frame) {
    if (!frame.locals.has(binding)) frame.locals.set(binding, { variable: variable(binding.name) })
    return frame.locals.get(binding)!
  }
  // A method may come from another run of the function that declares the variable, which has another of it.
  if (!isClosedOver(b.frame) && !isUnique(b.module, binding))
    throw b.refuse(node, 'is a variable of a closure that the loop calls. Move the loop into that closure')
  return b.around.variable(binding)
}

export function read(b: Builder, node: ES.Identifier): Value {
  const found = lookUp(b, node, b.module.variableOf(node))
  if (!('variable' in found)) return settle(b, found)
  if (!found.kind) throw b.refuse(node, 'is read before it has a value')
  return { kind: found.kind, term: get(found.variable) }
}

/** A place that holds a number or a boolean becomes an input. */
export function settle(b: Builder, value: Value): Value {
  if (value.kind !== 'place') return value
  const isKnown = b.around.scalars.has(value.reader)
  if (!isKnown && typeof value.sample !== 'number' && typeof value.sample !== 'boolean') return value
  const { kind, variable } = b.around.scalar(value)
  return (kind === 'number' ? numeric : logical)(get(variable))
}

/** Returns what the variable then holds. */
export function assignTo(b: Builder, node: ES.Node, target: Local, { kind, term }: Scalar): Scalar {
  if ((target.kind ??= kind) !== kind)
    throw b.refuse(node, 'is a number at one time and a boolean at another')
  b.emit(set(target.variable, term))
  return { kind, term: get(target.variable) }
}

export function write(b: Builder, node: ES.Identifier, binding: Binding | undefined, value: Scalar): Scalar {
  const found = lookUp(b, node, binding)
  if ('variable' in found) return assignTo(b, node, found, value)
  if (found.kind !== 'place' || !binding) throw b.refuse(node, 'changes from an array to a number')
  return assignTo(b, node, b.around.scalar(found, value.kind), value)
}

export function isAssignable({ defs: [definition] }: Binding): boolean {
  return definition?.type === 'Variable'
    ? definition.parent.kind !== 'const'
    : definition?.type === 'Parameter'
}

/** Gives a variable or a parameter its first value. One that is never assigned again can stand for an array. */
export function declare(b: Builder, node: ES.Identifier, binding: Binding, value: Value): void {
  const frame = frameOf(b.frame, binding)
  const isScoped = binding.defs.every((each) => each.type !== 'Variable' || each.parent.kind !== 'var')
  const isFixed = frame && isScoped && binding.references.every((use) => !use.isWrite() || use.init)
  if (isFixed && (!isScalar(value) || value.term.op === 'number'))
    frame.locals.set(binding, b.holdValue(value))
  else if (isScalar(value)) write(b, node, binding, value)
  else throw b.refuse(node, 'is given an array or an object in the loop. Declare it there with const')
}

/** The function that a name always stands for. */
export function functionNamed(module: Module, node: ES.Node): ES.Node | undefined {
  const binding = module.variableOf(node)
  const value =
    binding?.defs[0]?.type === 'FunctionName' ? module.valueOf(binding) : constantValue(module, node)
  return isFunction(value) ? value : undefined
}
