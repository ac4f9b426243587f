// JavaScript's operators, on values of any type.
import * as is from '../../../runtime/native/contract.ts'
import { groupsOf, isOnly, ofKinds } from '../heap/groups.ts'
import { number, type Term } from '../ir/nodes.ts'
import { allHold, anyHolds, compute, OPERATORS, power, select, valueOf } from '../math.ts'
import type { Builder } from './builder.ts'
import type { Evaluator } from './evaluator.ts'
import { groupOf, resolved } from './memory.ts'
import { dispatch, kindOf } from './objects.ts'
import * as values from './values.ts'
import { isNumber, isOfKinds, logical, mayBe, mayBeObject, NULLISH, numeric, type Value } from './values.ts'

const ON_CONSTANTS: Record<string, (a: string, b: string) => unknown> = {
  '+': (a, b) => a + b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
}

/** Converting an object would call its methods. */
export function toNumber(b: Builder, value: Value): Term {
  if (!mayBe(value, is.IS_STRING) && !mayBeObject(value)) return value.number
  const constant = b.constantOf(value)
  if (constant) return number(Number(constant[0]))
  if (!mayBe(value, ~is.IS_STRING)) b.handBack(value.type.kinds ? 'TEXT' : 'VALUE')
  b.check(compute('lt', value.handle, is.STRINGS), 'TYPES')
  return value.number
}

export function areIdentical(b: Builder, left: Value, right: Value): Term {
  if (left.fresh && right.fresh) return number(+(left.fresh === right.fresh))
  const [x, y] = [resolved(b, left), resolved(b, right)]
  const shareGroups = groupsOf(x.type).some((each) => groupsOf(y.type).includes(each))
  if (x.fresh || y.fresh || !(shareGroups || x.type.kinds & y.type.kinds)) return number(0)
  if (
    shareGroups &&
    !x.type.kinds &&
    !y.type.kinds &&
    [x, y].every((each) => groupsOf(each.type).length === 1 && groupOf(each).isSingle)
  )
    return number(1)
  const [areSame, areEqual] = [compute('eq', x.handle, y.handle), compute('eq', x.number, y.number)]
  if (!(x.type.kinds & y.type.kinds & is.IS_NUMBER)) return areSame
  // What is no number converts to NaN, unless it is a boolean or null.
  const isPlain = isNumber(x) || isNumber(y)
  if (isPlain && !mayBe(x, is.IS_BOOLEAN | is.IS_NULL) && !mayBe(y, is.IS_BOOLEAN | is.IS_NULL))
    return areEqual
  return allHold(areSame, anyHolds(compute('ne', x.handle, is.NUMBER), areEqual))
}

function areAlike(b: Builder, left: Value, right: Value): Term {
  const [first, second] = [left, right].map((each) => isOfKinds(each, NULLISH))
  const present = (): Value => {
    const [x, y] = [left, right].map((each) => b.without(each, NULLISH))
    const areAll = (test: (value: Value) => boolean): boolean => test(x) && test(y)
    const isSameKind =
      areAll((each) => !each.type.kinds) || areAll((each) => !each.fresh && isOnly(each.type, is.IS_STRING))
    return logical(isSameKind ? areIdentical(b, x, y) : compute('eq', toNumber(b, x), toNumber(b, y)))
  }
  return b.branch(anyHolds(first, second), () => logical(allHold(first, second)), present).handle
}

export function binary(e: Evaluator, operator: string, left: Value, right: Value): Value {
  const { b } = e
  if (/^[=!]==?$/.test(operator)) {
    const [x, y] = [left, right].map((each) => (isNumber(each) ? each : b.settle(each)))
    const test = operator.length === 3 ? areIdentical(b, x, y) : areAlike(b, x, y)
    e.gap = Math.abs(valueOf(x.number)! - valueOf(y.number)!)
    return logical(operator[0] === '=' ? test : negated(test))
  }
  const constants = [left, right].flatMap((each): unknown[] => b.constantOf(each) ?? [])
  if (
    constants.length === 2 &&
    operator in ON_CONSTANTS &&
    constants.some((each) => typeof each === 'string')
  )
    return b.literal(ON_CONSTANTS[operator](...(constants as [string, string])))
  if (operator in ON_CONSTANTS && constants.some((each) => typeof each === 'string')) b.handBack('TEXT')
  const [x, y] = [toNumber(b, left), toNumber(b, right)]
  if (operator === '**') return numeric(b.shallow(power(x, y)))
  const term = b.shallow(compute(OPERATORS[operator], x, y))
  if (!/^[<>]=?$/.test(operator)) return numeric(term)
  e.gap = Math.abs(valueOf(x)! - valueOf(y)!)
  return logical(term)
}

const negated = (test: Term): Term => (test.op === 'eq' ? { ...test, op: 'ne' } : compute('not', test))

const TYPE_NAMES: [kinds: number, name: string][] = [
  [is.IS_NUMBER, 'number'],
  [is.IS_BOOLEAN, 'boolean'],
  [is.IS_UNDEFINED, 'undefined'],
  [is.IS_STRING, 'string'],
  [is.IS_NULL, 'object'],
]

export function isCallable(b: Builder, object: Value): boolean {
  const kind = kindOf(object)
  if (kind === 'opaque') b.handBack('VALUE')
  return kind === 'function' || (kind === 'builtin' && typeof groupOf(object).members[0] === 'function')
}

function typeOf(b: Builder, value: Value): Value {
  const ofPrimitive = (primitive: Value): Value => {
    const names = TYPE_NAMES.filter(([kinds]) => mayBe(primitive, kinds))
    const handleOf = (name: string): Term => number(b.heap.handleOf(name))
    const handle = names.reduceRight(
      (otherwise, [kinds, name]) => select(isOfKinds(primitive, kinds), handleOf(name), otherwise),
      handleOf(names.pop()?.[1] ?? 'undefined'),
    )
    return values.reference(ofKinds(is.IS_STRING), handle)
  }
  return dispatch(b, value, (object) => b.literal(isCallable(b, object) ? 'function' : 'object'), ofPrimitive)
}

export function unary(b: Builder, operator: string, value: Value): Value {
  switch (operator) {
    case 'typeof':
      return typeOf(b, b.settle(value))
    case 'void':
      return values.UNDEFINED
    case '!':
      return logical(b.shallow(compute('not', values.truthOf(value))))
    case '+':
      return numeric(toNumber(b, value))
    default:
      return numeric(
        b.shallow(
          operator === '-' ? compute('neg', toNumber(b, value)) : compute('xor', toNumber(b, value), -1),
        ),
      )
  }
}
