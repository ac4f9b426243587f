// JavaScript's operations as WebAssembly's, each in the type that its use needs, with the checks that make them equal.
import { apply, get, set, variable, when, type Statement, type Term, type Variable } from '../../ir/nodes.ts'
import { both, check, checkFits, constantOf, double, either, INT32, integer } from '../../ir/integers.ts'
import { least, less, minus, most, not, plus, times } from '../../ir/integers.ts'
import { ELEMENTS, holdsIntegers, machineOp, type Type } from '../../ir/operations.ts'
import { BOXED } from '../../../../runtime/native/contract.ts'
import { boundOf, combine, EXACT, isWhole } from './bounds.ts'
import { BITWISE, COMPARISON, operandsOf, TEST } from './choose.ts'
import type { Zeros } from './zeros.ts'

interface Bounded {
  term: Term
  bound: number
}

const SAME_IN_DOUBLES = /^(add|sub|mul|div|neg|abs|sqrt|min|max|floor|ceil|trunc)$/
const IN_INTEGERS = /^(add|sub|mul|rem|neg|abs|min|max|select)$/
const ON_WORDS: Record<string, string> = {
  shl: 'shl',
  shr: 'shr_s',
  ushr: 'shr_u',
  imul: 'mul',
  clz32: 'clz',
}
const ZERO = integer(0)

const toDouble = (term: Term): Term =>
  term.op === 'i64.const' ? double(term.value!) : apply('f64.convert_i64_s', term)
const bitsOf = (term: Term): Term => apply('i64.reinterpret_f64', term)
const BOXED_BITS = apply('i64.shl', integer(BOXED), integer(32))
const isZero = (term: Term): Term => apply('i64.eq', term, ZERO)
const widened = (test: Term): Term => apply('i64.extend_i32_u', test)
/** Adding it to a whole double of up to 51 bits leaves that in the low bits, far sooner than a conversion that saturates. */
const SHIFT = double(1.5 * 2 ** 52)

/** A constant, of either sign, whose reciprocal is exact. */
function isPowerOfTwo({ op, value }: Term): boolean {
  const exponent = /^(number|f64\.const)$/.test(op) ? Math.round(Math.log2(Math.abs(value!))) : NaN
  return Math.abs(exponent) < 53 && Math.abs(value!) === 2 ** exponent
}

export class Terms {
  statements: Statement[] = []

  /** `signed` gathers the integer variables whose readers could tell −0 from 0, so that they must never be given it. */
  constructor(
    readonly signed: Set<Variable>,
    private readonly zeros: Zeros,
    private readonly isCautious: boolean,
  ) {}

  capture<T>(work: () => T): [Statement[], T] {
    const outer = this.statements
    const own: Statement[] = (this.statements = [])
    const result = work()
    this.statements = outer
    return [own, result]
  }

  double(term: Term): Term {
    const { op, args } = term
    const operands = (): Term[] => args.map((each) => this.double(each))
    if (op === 'number') return double(term.value!)
    if (op === 'get' && term.variable!.type === 'f64') return term
    if (term.element === 'Float64') return this.#load(term)
    if (term.element === 'Float32') return apply('f64.promote_f32', this.#load(term))
    if (op === 'box')
      return apply('f64.reinterpret_i64', apply('i64.or', BOXED_BITS, this.integer(args[0]).term))
    if (/^(add|sub)$/.test(op) && isWhole(term) && !this.zeros.mayBeNegative(term))
      return toDouble(this.integer(term).term)
    if (SAME_IN_DOUBLES.test(op))
      return this.#reciprocal(term) ?? apply(machineOp(`f64.${op}`), ...operands())
    if (op === 'select')
      return this.#select(
        args[0],
        'f64',
        () => this.double(args[1]),
        () => this.double(args[2]),
      )
    if (op === 'math') return this.#bind({ ...term, args: operands() }, 'f64')
    if (op === 'rem' && !isWhole(term))
      return this.#remainder(operands().map((each) => this.#bind(each, 'f64')))
    if (!/^(square|fround|round|sign|clamp|canonical)$/.test(op))
      return toDouble(this.integer(term, true).term)
    const x = this.#bind(this.double(args[0]), 'f64')
    if (op === 'square') return apply('f64.mul', x, x)
    if (op === 'canonical') return apply('select', x, double(NaN), apply('f64.eq', x, x))
    if (op === 'fround') return apply('f64.promote_f32', apply('f32.demote_f64', x))
    const above = (a: Term, b: Term): Term => apply('f64.gt', a, b)
    if (op === 'clamp')
      return apply(
        'select',
        apply('f64.nearest', apply('f64.min', x, double(255))),
        double(0),
        above(x, double(0)),
      )
    if (op === 'sign')
      return apply(
        'select',
        double(1),
        apply('select', double(-1), x, above(double(0), x)),
        above(x, double(0)),
      )
    // Halves go up, and the sign of a zero stays.
    const up = apply('f64.ceil', x)
    return apply('select', apply('f64.sub', up, double(1)), up, above(apply('f64.sub', up, double(0.5)), x))
  }

  /** Fails unless the value is whole. With `isSigned`, also if it is −0. */
  integer(term: Term, isSigned = false): Bounded {
    const { op, args, variable, element } = term
    const bound = boundOf(term)
    if (op === 'number' && bound < Infinity) return { term: integer(term.value!), bound }
    if (variable?.type === 'i64') {
      if (isSigned && this.zeros.mayBeNegative(term)) this.signed.add(variable)
      return { term, bound }
    }
    if (holdsIntegers(element)) return { term: this.#bind(this.#load(term), 'i64'), bound }
    if (op === 'narrow') return this.integer(args[0])
    if (op === 'integer') return { term: this.#truncated(args[0]), bound }
    if (op === 'unbox')
      return { term: apply('i64.and', bitsOf(this.double(args[0])), integer(INT32 - 1)), bound }
    if (BITWISE.test(op)) return { term: this.#bitwise(term), bound }
    if (TEST.test(op)) return { term: widened(this.test(term)), bound }
    const isFraction = (each: Term): boolean => !each.args.length && !isWhole(each)
    const mayBeWhole = this.isCautious ? bound < Infinity : !operandsOf(term).some(isFraction)
    if (IN_INTEGERS.test(op) && mayBeWhole) return this.#arithmetic(term, isSigned)
    const x = this.#bind(this.double(term), 'f64')
    const low = apply('i32.wrap_i64', bitsOf(apply('f64.add', x, SHIFT)))
    const whole = this.#bind(apply('i64.extend_i32_s', low), 'i64')
    const isSame = isSigned
      ? apply('i64.eq', bitsOf(toDouble(whole)), bitsOf(x))
      : apply('f64.eq', toDouble(whole), x)
    this.statements.push(check(isSame, 'number'))
    return { term: whole, bound: INT32 }
  }

  test(term: Term): Term {
    const { op, args } = term
    if (op === 'not') return not(this.test(args[0]))
    if (op === 'inside') return this.#inside(args[0], this.integer(args[1]).term)
    if (op === 'isNumber')
      return apply('i64.ne', apply('i64.shr_u', bitsOf(this.double(args[0])), integer(32)), integer(BOXED))
    if (op === 'select') {
      const [first, [[body, a], [otherwise, b]]] = [
        this.test(args[0]),
        [1, 2].map((i) => this.capture(() => this.test(args[i]))),
      ]
      if (body.length || otherwise.length)
        return not(isZero(this.#branch(first, 'i64', [body, widened(a)], [otherwise, widened(b)])))
      if (args[2].op === 'number' && !args[2].value) return both(first, a)
      return args[1].op === 'number' && args[1].value
        ? either(first, b)
        : either(both(first, a), both(not(first), b))
    }
    if (!COMPARISON.test(op)) {
      if (isWhole(term)) return apply('i64.ne', this.integer(term).term, ZERO)
      return apply('f64.gt', apply('f64.abs', this.double(term)), double(0))
    }
    const inIntegers = args.every(isWhole)
    const [a, b] = args.map((each) => (inIntegers ? this.integer(each).term : this.#compared(each)))
    // Later passes know only these two.
    const [name, ...operands] = op === 'gt' ? ['lt', b, a] : op === 'ge' ? ['le', b, a] : [op, a, b]
    return apply(
      machineOp(inIntegers ? `i64.${name}${op === 'eq' || op === 'ne' ? '' : '_s'}` : `f64.${name}`),
      ...(operands as Term[]),
    )
  }

  /** A statement's term. */
  effect(term: Term): Term {
    const { op, args, element } = term
    if (!element) {
      const typed = (each: Term): Term =>
        each.op === 'source' ? { ...each, args: each.args.map(typed) } : this.integer(each).term
      return { ...term, op, args: args.map(typed) }
    }
    const given = element === 'Uint8Clamped' ? apply('clamp', args.at(-1)!) : args.at(-1)!
    const value =
      element === 'Float64'
        ? this.double(given)
        : element === 'Float32'
          ? apply('f32.demote_f64', this.double(given.op === 'fround' ? given.args[0] : given))
          : this.word(given)
    return {
      op: ELEMENTS[element][2],
      args: [this.#address(term), value],
      region: term.region,
      value: term.value,
    }
  }

  #load(term: Term): Term {
    return {
      op: ELEMENTS[term.element!][1],
      args: [this.#address(term)],
      region: term.region,
      value: term.value,
    }
  }

  #inside(index: Term, length: Term): Term {
    if (!this.isCautious || isWhole(index)) return apply('i64.lt_u', this.integer(index).term, length)
    const x = this.#bind(this.double(index), 'f64')
    const whole = this.#bind(apply('i64.trunc_sat_f64_s', x), 'i64')
    return both(apply('f64.eq', toDouble(whole), x), apply('i64.lt_u', whole, length))
  }

  #truncated(term: Term): Term {
    const whole = isWhole(term) ? this.integer(term).term : apply('i64.trunc_sat_f64_s', this.double(term))
    const bound = this.#bind(whole, 'i64')
    return boundOf(term) <= INT32
      ? bound
      : least(this.#bind(most(bound, integer(-INT32)), 'i64'), integer(INT32 - 1))
  }

  #address({ op, args, element }: Term): Term {
    if (op === 'field' || op === 'setField') return this.integer(args[0]).term
    const [base, index] = [args[0], args[2]].map((each) => this.integer(each).term)
    return plus(base, times(index, integer(ELEMENTS[element!][0])))
  }

  /** Its low 32 bits are JavaScript's ToInt32 of the term. */
  word(term: Term): Term {
    if (isWhole(term)) return this.integer(term).term
    if (term.op === 'number') return integer(term.value! | 0)
    const x = this.#bind(this.double(term), 'f64')
    // Not `lt`: NaN may pass, as it becomes 0 here too.
    this.statements.push(check(not(apply('f64.le', double(2 ** 63), apply('f64.abs', x))), 'number'))
    return apply('i64.trunc_sat_f64_s', x)
  }

  #compared(term: Term): Term {
    return isWhole(term) ? toDouble(this.integer(term).term) : this.double(term)
  }

  /** Dividing by a power of two is multiplying by another, exactly. */
  #reciprocal({ op, args: [a, b] }: Term): Term | undefined {
    const isPower = op === 'div' && isPowerOfTwo(b)
    return isPower ? apply('f64.mul', this.double(a), double(1 / b.value!)) : undefined
  }

  #remainder([a, b]: Term[]): Term {
    if (isPowerOfTwo(b) && b.value! >= 1) return this.#remainderOfPower(a, b)
    const isWithin = both(apply('f64.le', double(0), a), apply('f64.lt', a, b))
    const [dividend, divisor] = [a, b].map((each) => apply('i64.trunc_sat_f64_s', each))
    const isCount = (whole: Term, x: Term): Term =>
      both(apply('f64.eq', toDouble(whole), x), both(less(ZERO, whole), less(whole, integer(2 ** 62))))
    const outside = this.capture(() =>
      this.#branch(
        both(isCount(dividend, a), isCount(divisor, b)),
        'f64',
        [[], toDouble(apply('i64.rem_s', dividend, divisor))],
        [[], { op: 'math', name: 'rem', args: [a, b] }],
      ),
    )
    return this.#branch(isWithin, 'f64', [[], a], outside)
  }

  /** Each step is exact, as in the `% 1` of a phase. A zero has the sign of the dividend. */
  #remainderOfPower(a: Term, b: Term): Term {
    const turns = apply('f64.trunc', apply('f64.mul', a, double(1 / b.value!)))
    const rest = this.#bind(apply('f64.sub', a, apply('f64.mul', turns, b)), 'f64')
    return apply('select', apply('f64.mul', a, double(0)), rest, apply('f64.eq', rest, double(0)))
  }

  #bitwise({ op, args }: Term): Term {
    const words = args.map((each) => this.word(each))
    if (op === 'and' && constantOf(words[1])! >= 0 && constantOf(words[1])! < INT32)
      return apply('i64.and', ...words)
    const isNarrow = args.every((each) => boundOf(each) <= INT32)
    if (op === 'or' && constantOf(words[1]) === 0 && isNarrow) return words[0]
    const result = apply(
      machineOp(`i32.${ON_WORDS[op] ?? op}`),
      ...words.map((each) => apply('i32.wrap_i64', each)),
    )
    return apply(op === 'ushr' ? 'i64.extend_i32_u' : 'i64.extend_i32_s', result)
  }

  #arithmetic(term: Term, isSigned: boolean): Bounded {
    const { op, args } = term
    if (op === 'select') {
      const bounds: number[] = []
      const side = (each: Term) => (): Term => {
        const { term, bound } = this.integer(each, isSigned)
        bounds.push(bound)
        return term
      }
      return { term: this.#select(args[0], 'i64', side(args[1]), side(args[2])), bound: combine(op, bounds) }
    }
    const guards = isSigned && this.zeros.mayBeNegative(term)
    let operands = args.map((each, i) => this.integer(each, guards && (!i || op !== 'sub')))
    if (
      combine(
        op,
        operands.map(({ bound }) => bound),
      ) >= EXACT
    )
      operands = operands.map((each) => this.#narrowed(each))
    const [a, b] = operands.map((each) => (/^(add|sub)$/.test(op) ? each.term : this.#bind(each.term, 'i64')))
    const result = {
      add: () => plus(a, b),
      sub: () => minus(a, b),
      mul: () => times(a, b),
      neg: () => minus(ZERO, a),
      abs: () => most(a, minus(ZERO, a)),
      min: () => least(a, b),
      max: () => most(a, b),
      rem: () => this.#wholeRemainder(a, b, guards),
    }[op as 'add']()
    if (guards && op === 'neg') this.statements.push(check(not(isZero(a)), 'number'))
    if (guards && op === 'mul')
      this.statements.push(check(not(both(isZero(result), less(apply('i64.or', a, b), ZERO))), 'number'))
    const bound = combine(
      op,
      operands.map((each) => each.bound),
    )
    return bound < EXACT ? { term: result, bound } : this.#narrowed({ term: result, bound })
  }

  /** A ring's index is seldom more than one turn out, and dividing is slow. */
  #wholeRemainder(a: Term, b: Term, isSigned: boolean): Term {
    if (!(constantOf(b)! > 0)) this.statements.push(check(less(ZERO, b), 'number'))
    const result = variable('remainder', 'i64')
    const isOutside = not(apply('i64.lt_u', get(result), b))
    const divided = when(isOutside, [
      set(result, apply('i64.rem_s', a, b)),
      ...(isSigned ? [check(not(both(isZero(get(result)), less(a, ZERO))), 'number')] : []),
    ])
    this.statements.push(set(result, a), when(isOutside, [set(result, minus(a, b)), divided]))
    return get(result)
  }

  #narrowed({ term, bound }: Bounded): Bounded {
    if (bound <= INT32) return { term, bound }
    const value = this.#bind(term, 'i64')
    this.statements.push(checkFits(value))
    return { term: value, bound: INT32 }
  }

  /** Both sides are computed, unless one has a check, which only the side that is taken may fail. */
  #select(condition: Term, type: Type, ifSo: () => Term, ifNot: () => Term): Term {
    const test = this.test(condition)
    const [first, second] = [this.capture(ifSo), this.capture(ifNot)]
    return first[0].length || second[0].length
      ? this.#branch(test, type, first, second)
      : apply('select', first[1], second[1], test)
  }

  #branch(test: Term, type: Type, [body, a]: [Statement[], Term], [otherwise, b]: [Statement[], Term]): Term {
    const chosen = variable('chosen', type)
    this.statements.push(when(test, [...body, set(chosen, a)], [...otherwise, set(chosen, b)]))
    return get(chosen)
  }

  #bind(term: Term, type: Type): Term {
    if (!term.args.length) return term
    const bound = variable('part', type)
    this.statements.push(set(bound, term))
    return get(bound)
  }
}
