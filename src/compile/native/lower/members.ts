// Elements of arrays, rows of arrays of arrays, and fields of objects.
import type * as ES from 'estree'
import { isObject } from '../../../runtime/state/members.ts'
import { propertyName } from '../../ast.ts'
import { apply, number, type Term } from '../form.ts'
import { load, type Builder } from './builder.ts'
import { STORED } from './operators.ts'
import {
  arrayTypeOf,
  isScalar,
  numeric,
  type Elements,
  type Place,
  type Scalar,
  type Value,
} from './values.ts'

export interface Element {
  kind: 'element'
  array: Elements
  index: Term
}

/** `owner.name` */
export function named(b: Builder, node: ES.Node, owner: Value, name: string): Value {
  if (name === 'length' && owner.kind === 'elements') return numeric(owner.length)
  if (owner.kind !== 'place' || !isObject(owner.sample)) throw b.refuse(node, 'is not a field of an object')
  if (name === 'length' && ArrayBuffer.isView(owner.sample)) return numeric(b.around.array(owner).length)
  // An element under the guise of a field would be neither in the array's copy nor checked against it.
  if (!/^[a-z_$][\w$]*$/i.test(name)) throw b.refuse(node, 'has a key that is not a name')
  return b.around.field(owner, JSON.stringify(name), `.${name}`)
}

/** A member that is not computed. */
export function fieldOf(b: Builder, node: ES.MemberExpression, owner: Value): Value {
  if (node.property.type !== 'PrivateIdentifier') return named(b, node, owner, propertyName(node)!)
  if (owner.kind !== 'place') throw b.refuse(node, 'is not a field of an object')
  return b.around.privateField(owner, node.property, node)
}

/** `owner[index]` */
export function indexed(b: Builder, node: ES.Node, owner: Value, key: Value): Element | Elements | Place {
  if (key.kind !== 'number') throw b.refuse(node, 'has an index that is not a number')
  if (isScalar(owner)) throw b.refuse(node, 'is not an element of an array')
  const index = key.term
  if (owner.kind === 'elements') return { kind: 'element', array: owner, index }
  const holdsObjects = Array.isArray(owner.sample) && !arrayTypeOf(owner.sample)
  const steady = holdsObjects && b.around.steadyKey(index)
  const chosen = steady && b.around.field(owner, steady, `[${steady}]`)
  if (chosen && isObject(chosen.sample)) return chosen
  const { rows, ...array } = b.around.array(owner)
  if (!rows) return { kind: 'element', array, index }
  // Doubling could make a whole number of a fraction, so the table has all addresses first, then all lengths.
  const lengths = { ...array, base: apply('add', array.base, apply('mul', array.length, number(4))) }
  return { kind: 'elements', region: rows, base: load(array, index), length: load(lengths, index) }
}

export function store(b: Builder, node: ES.Node, { array, index }: Element, { kind, term }: Scalar): void {
  const { region, base, length } = array
  if (kind === 'boolean' && region.type === 'Array') throw b.refuse(node, 'is given a boolean')
  b.around.requireType(region)
  b.emit({
    kind: 'store',
    value: { op: 'store', args: [base, length, index, STORED[region.type](term)], region },
  })
}
