// Proofs that let the runtime skip a copy. Each answers no unless it is sure.
import type * as ES from 'estree'
import { isFunction, propertyName, walk, type FunctionNode, type Module } from '../ast.ts'
import { isLent } from './borrowing.ts'
import { kernelOf, returnedBy, TYPED_ARRAY } from '../kernel-ast.ts'
import { methodFor } from './methods.ts'

const BUFFER_WORDS = /^(buffer|byteOffset)$/

/** Whether the code could see that an array is a part of a larger buffer. */
export function looksAtBuffers(module: Module): boolean {
  let found = false
  walk(module.program, (node, parent) => {
    if (node.type === 'MemberExpression') {
      found ||= BUFFER_WORDS.test(propertyName(node) ?? '') && node.object.type !== 'ThisExpression'
    } else if (node.type === 'Literal') found ||= BUFFER_WORDS.test(String(node.value))
    else if (node.type === 'Property' && parent?.type === 'ObjectPattern' && node.key.type === 'Identifier') {
      found ||= BUFFER_WORDS.test(node.key.name)
    }
    return !found
  })
  return found
}

/** A typed array made from a number is new; one made from a buffer is not. */
function isNumber(module: Module, node: ES.Node | undefined): boolean {
  const value = module.resolve(node)
  if (value?.type === 'MemberExpression') return propertyName(value) === 'length'
  return value?.type === 'Literal' || value?.type === 'BinaryExpression'
}

/** A use of a local array through which it cannot be kept: `y[i]`, `y.length`, `y.set(…)`, `return y`, a loan. */
function isContained(module: Module, use: ES.Node): boolean {
  const parent = module.parentOf(use)
  if (parent?.type === 'ReturnStatement' || isLent(module, use)) return true
  if (parent?.type !== 'MemberExpression' || parent.object !== use) return false
  const outer = module.parentOf(parent)
  const name = propertyName(parent)
  if (outer?.type !== 'CallExpression' || outer.callee !== parent)
    return name === undefined || name === 'length'
  return /^(set|fill|copyWithin)$/.test(name ?? '') && module.parentOf(outer)?.type === 'ExpressionStatement'
}

function isFresh(module: Module, node: ES.Node | null | undefined, fn: FunctionNode, depth: number): boolean {
  if (!node || depth > 8) return false
  if (node.type === 'NewExpression')
    return module.isGlobal(node.callee, TYPED_ARRAY) && isNumber(module, node.arguments[0])
  if (node.type === 'Identifier') {
    const variable = module.variableOf(node)
    const isLocal = variable?.references.every((use) => {
      const identifier = use.identifier as ES.Node
      return module.functionOf(identifier) === fn && (use.init || isContained(module, identifier))
    })
    return !!isLocal && isFresh(module, module.valueOf(variable), fn, depth + 1)
  }
  if (node.type !== 'CallExpression') return false
  const { callee } = node
  if (callee.type !== 'MemberExpression') return returnsFresh(module, module.resolve(callee), depth + 1)
  if (returnsFresh(module, methodFor(module, callee), depth + 1)) return true
  const method = propertyName(callee) ?? ''
  if (module.isGlobal(callee.object, TYPED_ARRAY)) return /^(from|of)$/.test(method)
  // The kernel's own arguments are plain data, so these are the built-in methods.
  const variable = module.variableOf(callee.object)
  const isArgument = fn === kernelOf(module) && fn.params.includes(variable?.identifiers[0] as ES.Identifier)
  return isArgument && /^(map|slice)$/.test(method) && !variable!.references.some((use) => use.isWrite())
}

function returnsFresh(module: Module, fn: ES.Node | undefined, depth: number): boolean {
  return isFunction(fn) && returnedBy(fn).every((result) => isFresh(module, result, fn, depth))
}

/** Whether a typed array that the kernel returns is always one that it has just made, and does not keep. */
export function hasFreshOutput(module: Module): boolean {
  return returnsFresh(module, kernelOf(module), 0)
}
