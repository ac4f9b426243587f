// Text that is known at build time. No other is compiled.
import * as is from '../../../runtime/native/contract.ts'
import { typeNameOf } from './arrays.ts'
import type { Builder } from './builder.ts'
import { isList, type Handler } from './intrinsics.ts'
import { builtin, checkInherited, prototypeOf } from './named.ts'
import { dispatch, kindOf } from './objects.ts'
import { isOfKinds, mayBe, UNDEFINED, type Value } from './values.ts'

/** The methods of a string that every engine and locale has alike. */
export const TEXT_METHODS = /^(charAt|charCodeAt|startsWith|endsWith|includes|indexOf|slice|substring)$/

export function callOnText(b: Builder, name: string, self: Value, args: Value[]): Value {
  const [text, ...operands] = [self, ...args].map((each) => (b.constantOf(each) ?? b.handBack('TEXT'))[0])
  return typeof text === 'string' ? b.literal(text[name as 'slice'](...(operands as []))) : b.handBack('TEXT')
}

const PRIMITIVES: [kinds: number, name: string][] = [
  [is.IS_NUMBER, 'Number'],
  [is.IS_UNDEFINED, 'Undefined'],
  [is.IS_NULL, 'Null'],
  [is.IS_BOOLEAN, 'Boolean'],
]

/** `Object.prototype.toString.call(value)`, by which older code tells an array. */
export const tagOf: Handler = ({ b }, _, self) => {
  const tagged = (name: string): Value => {
    const isPlain =
      /^(Undefined|Null|\w+Array)$/.test(name) || builtin(b, `${name}.prototype.@@toStringTag`) === UNDEFINED
    return isPlain ? b.literal(`[object ${name}]`) : b.handBack('BUILT_IN')
  }
  const ofList = (list: Value): Value => {
    if (!isList(list) || typeNameOf(list) === 'arguments') b.handBack('BUILT_IN')
    checkInherited(b, list, '@@toStringTag')
    prototypeOf(b, list)
    return tagged(kindOf(list) === 'view' ? typeNameOf(list) : 'Array')
  }
  const ofPrimitive = (value: Value, [first, ...rest] = PRIMITIVES): Value => {
    if (!first) return b.handBack('TEXT', false)
    const other = (): Value => ofPrimitive(value, rest)
    return mayBe(value, first[0])
      ? b.branch(isOfKinds(value, first[0]), () => tagged(first[1]), other)
      : other()
  }
  return dispatch(b, b.settle(self), ofList, ofPrimitive)
}
