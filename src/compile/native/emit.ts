// The typed form as a WebAssembly module with one function.
import assemble from 'watr/compile'
import { BAILOUTS, INPUTS, NATIVE, SCRIPT } from '../../runtime/native/contract.ts'
import { PARTS } from './cost.ts'
import {
  apply,
  get,
  set,
  type Account,
  type Label,
  type Statement,
  type Term,
  type Variable,
} from './form.ts'
import { integer, less, minus, not, plus } from './integers.ts'

const ACCOUNTS: [Account, position: number, unit: number][] = [
  ['native', NATIVE, PARTS],
  ['script', SCRIPT, PARTS],
]
const SWAP = '8 9 10 11 12 13 14 15 0 1 2 3 4 5 6 7'

function literal(value: number): string {
  if (Number.isFinite(value)) return Object.is(value, -0) ? '-0' : `${value}`
  return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf'
}

class Writer {
  readonly locals = new Map<Variable, string>()
  /** By name, the number of arguments. */
  readonly imports = new Map<string, number>()
  readonly #labels = new Map<Label, string>()

  local(variable: Variable): string {
    if (!this.locals.has(variable)) this.locals.set(variable, `$v${this.locals.size}`)
    return this.locals.get(variable)!
  }

  term({ op, args, value, variable, region }: Term): string {
    if (variable) return `(local.get ${this.local(variable)})`
    if (op.endsWith('const')) return `(${op} ${literal(value!)})`
    const [first, ...rest] = args.map((each) => this.term(each))
    if (region)
      return `(${op} offset=${value ?? 0}${op.endsWith('lane') ? ' 1' : ''} (i32.wrap_i64 ${first}) ${rest.join(' ')})`
    if (op === 'swap') {
      const held = this.local({ name: op, type: 'v128' })
      return `(i8x16.shuffle ${SWAP} (local.tee ${held} ${first}) (local.get ${held}))`
    }
    if (op.startsWith('call ')) this.imports.set(op.slice(5), args.length)
    return `(${op.replace(' ', ' $')} ${value ?? ''} ${first} ${rest.join(' ')})`
  }

  list(statements: Statement[]): string {
    return statements.map((each) => this.#statement(each)).join('\n')
  }

  #label(label: Label): string {
    if (!this.#labels.has(label)) this.#labels.set(label, `$l${this.#labels.size}`)
    return this.#labels.get(label)!
  }

  #statement(statement: Statement): string {
    switch (statement.kind) {
      case 'set':
        return `(local.set ${this.local(statement.variable)} ${this.term(statement.value)})`
      case 'store':
        return this.term(statement.value)
      case 'tally':
        return `(local.set $${statement.account} (i64.add (local.get $${statement.account}) ${this.term(statement.value)}))`
      case 'check': {
        const { value, unless, bailout } = statement
        const fails = this.term(not(value))
        return unless
          ? `(if ${fails} (then (br_if $${bailout} ${this.term(not(unless))})))`
          : `(br_if $${bailout} ${fails})`
      }
      case 'if':
        return `(if ${this.term(statement.value)} (then\n${this.list(statement.body)}) (else\n${this.list(statement.otherwise)}))`
      case 'leave':
        return `(br ${this.#label(statement.label)})`
      case 'block':
        return `(block ${this.#label(statement.label)}\n${this.list(statement.body)})`
      case 'loop':
        return `(block ${this.#label(statement.label)} (loop\n${this.list(statement.body)}\n(br 0)))`
      case 'repeat': {
        const { trips, steps, body, label } = statement
        const goesOn = less(integer(0), get(trips))
        const ends = [
          ...steps.map(([cursor, step]) => set(cursor, plus(get(cursor), step))),
          set(trips, minus(get(trips), integer(1))),
        ]
        const again = this.term(apply('i64.ne', get(trips), integer(0)))
        return `(block ${this.#label(label)} (br_if 0 ${this.term(not(goesOn))}) (loop\n${this.list([...body, ...ends])}\n(br_if 0 ${again})))`
      }
    }
  }
}

/** The section from which a profiler takes a function's name: one subsection, with one entry. */
function naming(index: number, name: string): string {
  const bytes = [1, name.length + 3, 1, index, name.length]
  return `(@custom "name" "${bytes.map((each) => `\\${each.toString(16).padStart(2, '0')}`).join('')}${name}")`
}

/** The module's text. Its function reads `given` from the memory, and writes back those that are `results`. */
export function toText(name: string, body: Statement[], given: Variable[], results: Variable[]): string {
  const writer = new Writer()
  const at = (position: number): string => `(i32.const ${8 * position})`
  const loads = given.map((each, i) => {
    const value = `(f64.load ${at(INPUTS + i)})`
    return `(local.set ${writer.local(each)} ${each.type === 'i64' ? `(i64.trunc_f64_s ${value})` : value})`
  })
  const stores = results.map((each) => {
    const value = each.type === 'i64' ? apply('f64.convert_i64_s', get(each)) : get(each)
    return `(f64.store ${at(INPUTS + given.indexOf(each))} ${writer.term(value)})`
  })
  const sums = ACCOUNTS.map(
    ([account, position, unit]) =>
      `(f64.store ${at(position)} (f64.div (f64.convert_i64_s (local.get $${account})) (f64.const ${unit})))`,
  )
  const outcome = BAILOUTS.reduce(
    (inner, bailout, i) => `(block $${bailout}\n${inner})\n(br $end (i32.const ${i + 1}))`,
    `${writer.list(body)}\n${stores.join('\n')}\n(br $end (i32.const 0))`,
  )
  return [
    '(module (import "" "memory" (memory 1))',
    ...[...writer.imports].map(
      ([each, count]) => `(import "" "${each}" (func $${each} (param${' f64'.repeat(count)}) (result f64)))`,
    ),
    `(func (export "${name}") (result i32)`,
    ...ACCOUNTS.map(([account]) => `(local $${account} i64)`),
    ...[...writer.locals].map(([{ type }, local]) => `(local ${local} ${type})`),
    ...loads,
    `(block $end (result i32)\n${outcome})`,
    ...sums,
    ')',
    `${naming(writer.imports.size, name)})`,
  ].join('\n')
}

export const toBytes = (text: string): Uint8Array<ArrayBuffer> => assemble(text) as Uint8Array<ArrayBuffer>
