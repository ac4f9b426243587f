// A nest that inlines a method is entered only while the method is that one. So such functions are marked as they are made.
import type * as ES from 'estree'
import { span, type FunctionNode, type Module } from '../ast.ts'
import type { Insertion } from '../edits.ts'
import { LOOPS } from './lower/surroundings.ts'

export const markOf = (fn: FunctionNode): number => span(fn)[0]

const isPlain = (member: ES.Node): boolean =>
  member.type !== 'SpreadElement' && !Reflect.get(member, 'computed')

export function canMark(module: Module, fn: FunctionNode): boolean {
  const holder = module.parentOf(fn)!
  if (fn.type === 'FunctionDeclaration')
    return holder.type === 'BlockStatement' && module.scopes.getDeclaredVariables(fn)[0].defs.length === 1
  const isMember =
    holder.type === 'MethodDefinition' ||
    (holder.type === 'Property' && (holder.method || holder.kind !== 'init'))
  if (!isMember) return true
  // No other member may take its name.
  const list = module.parentOf(holder) as ES.ClassBody | ES.ObjectExpression
  const members = list.type === 'ClassBody' ? list.body : list.properties
  const nameOf = (member: ES.Node): unknown =>
    'key' in member && (Reflect.get(member.key, 'name') ?? Reflect.get(member.key, 'value'))
  const isAlone = members.every(
    (each) => isPlain(each) && (each === holder || nameOf(each) !== nameOf(holder)),
  )
  return isAlone && holder.key.type === 'Identifier' && /^(method|init)$/.test(holder.kind)
}

/** Nothing for a private method. */
export function marking(module: Module, fn: FunctionNode): Insertion[] {
  if (!canMark(module, fn)) return []
  const holder = module.parentOf(fn)!
  const mark = `${LOOPS}.mark(${markOf(fn)}, `
  if (fn.type === 'FunctionDeclaration') return [{ block: span(holder), statement: `${mark}${fn.id.name});` }]
  if (holder.type === 'MethodDefinition') {
    const method = `this${holder.static ? '' : '.prototype'}.${(holder.key as ES.Identifier).name}`
    return [{ block: span(module.parentOf(holder)!), statement: `static { ${mark}${method}) }` }]
  }
  if (holder.type !== 'Property' || !holder.method)
    return [{ around: span(fn), before: `(${mark}`, after: '))' }]
  const key = JSON.stringify((holder.key as ES.Identifier).name)
  return [{ around: span(module.parentOf(holder)!), before: ` ${mark}`, after: `, ${key})` }]
}
