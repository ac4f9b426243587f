// The private members of classes.
import type * as ES from 'estree'
import { IS_HOLE } from '../../../runtime/native/contract.ts'
import { privateFieldsOf } from '../../state/expose.ts'
import type { ClassNode } from '../../state/sites.ts'
import { compute } from '../math.ts'
import { ancestorsOf, isEvaluatedOnce } from '../scopes.ts'
import type { Evaluator, Scope } from './evaluator.ts'
import { groupOf } from './memory.ts'
import { getNamed, prototypeOf } from './named.ts'
import { defineSlot, dispatch, kindOf, readSlot, writeSlot, type Named } from './objects.ts'
import { lookUp, readVariable, scopeOfLoaded } from './scopes.ts'
import { isOfKinds, logical, type Value } from './values.ts'

type Member = ES.MethodDefinition | ES.PropertyDefinition

/** The class that declares the name as it is written there, and its members of that name. */
function declarationOf(e: Evaluator, key: ES.PrivateIdentifier): [ClassNode, Member[]] {
  const { module } = e.source
  for (const node of ancestorsOf(module, key)) {
    if (node.type !== 'ClassBody') continue
    const members = node.body.filter(
      (each): each is Member =>
        'key' in each && each.key.type === 'PrivateIdentifier' && each.key.name === key.name,
    )
    const owner = module.parentOf(node) as ClassNode
    // Each evaluation of a class has private names of its own.
    if (members.length) return isEvaluatedOnce(module, owner) ? [owner, members] : e.b.handBack('SYNTAX')
  }
  return e.b.handBack('SYNTAX')
}

/** With no name, the slot that tells whether the class has made the object. */
function slotFor(e: Evaluator, owner: ClassNode, name?: string): Named {
  const key = name ? privateFieldsOf(owner, false).indexOf(`#${name}`) : -1
  const canBeConstant = (value: unknown): boolean => !name || e.source.isSteady(`#${name}`, value)
  return { access: 'private', key, via: [e.source.numberOf(owner)], name: `#${name}`, canBeConstant }
}

const isTheClass = (e: Evaluator, value: Value, owner: ClassNode): boolean =>
  kindOf(value) === 'function' && !value.fresh && e.source.codeOf(groupOf(value))?.node === owner

function present(e: Evaluator, object: Value, slot: Named): Value {
  if (kindOf(object) !== 'object') e.b.handBack('TYPES', false)
  const value = readSlot(e.b, object, slot)
  e.b.check(compute('not', isOfKinds(value, IS_HOLE)), 'THROWS')
  return e.b.without(value, IS_HOLE)
}

/** A loop that is compiled by itself has only the object to find its class by. */
function classOf(e: Evaluator, object: Value, owner: ClassNode): Value {
  if (lookUp(e, owner)) return readVariable(e, owner)
  const from = (maker: Value): Value =>
    dispatch(e.b, maker, (each) => (isTheClass(e, each, owner) ? each : from(prototypeOf(e.b, each))))
  return from(kindOf(object) === 'function' ? object : getNamed(e, object, 'constructor'))
}

export const scopeOfClass = (e: Evaluator, value: Value, owner: ClassNode): Scope =>
  scopeOfLoaded(e, value, owner, e.source.slotsOf(owner))

/** Reads a private member, writes it if there is a `value`, or calls it if there are `args`, which are evaluated after it is read. */
export function accessPrivate(
  e: Evaluator,
  target: Value,
  key: ES.PrivateIdentifier,
  value?: Value,
  args?: () => Value[],
): Value {
  const { b } = e
  const [owner, members] = declarationOf(e, key)
  const [member] = members
  return dispatch(b, target, (object) => {
    if (member.static && !isTheClass(e, object, owner)) b.handBack('THROWS', false)
    let found: Value
    if (member.type === 'PropertyDefinition') {
      const index = e.source.slotsOf(owner).findIndex(({ name }) => name === `this.#${key.name}`)
      const slot: Named = member.static
        ? { access: 'captured', key: index, name: `#${key.name}` }
        : slotFor(e, owner, key.name)
      found = member.static ? readSlot(b, object, slot) : present(e, object, slot)
      if (value) writeSlot(b, object, slot, value)
    } else {
      if (!member.static) present(e, object, slotFor(e, owner))
      const kind = member.kind === 'method' && args ? 'method' : value ? 'set' : 'get'
      const method =
        (members as ES.MethodDefinition[]).find((each) => each.kind === kind) ?? b.handBack('SYNTAX')
      const scope = scopeOfClass(e, classOf(e, object, owner), owner)
      found = e.invoke(method.value, scope, object, kind === 'method' ? args!() : value ? [value] : [])
      if (kind === 'method') return found
    }
    return value ?? (args ? e.call(found, object, args()) : found)
  })
}

export function hasPrivate(e: Evaluator, target: Value, key: ES.PrivateIdentifier): Value {
  const [owner, [member]] = declarationOf(e, key)
  return dispatch(e.b, target, (object) => {
    if (member.static || kindOf(object) !== 'object') e.b.handBack('SYNTAX')
    const slot = slotFor(e, owner, member.type === 'PropertyDefinition' ? key.name : undefined)
    return logical(compute('not', isOfKinds(readSlot(e.b, object, slot), IS_HOLE)))
  })
}

/** For a new object: with no name, the mark that the class has made it. */
export function definePrivate(
  e: Evaluator,
  object: Value,
  owner: ClassNode,
  name: string | undefined,
  value: Value,
): void {
  if (!isEvaluatedOnce(e.source.module, owner)) e.b.handBack('SYNTAX')
  defineSlot(e.b, object, slotFor(e, owner, name), value)
}
