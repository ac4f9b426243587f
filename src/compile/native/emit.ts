// The typed IR as a WebAssembly module.
import assemble from 'watr/compile'
import { BAILOUTS, IN_PLACE, IN_PLACE_OPERANDS, NATIVE, SCRIPT } from '../../runtime/native/contract.ts'
import { BULK } from './bulk.ts'
import { PARTS } from './cost.ts'
import { integer, less, minus, not, plus } from './ir/integers.ts'
import { apply, get, set } from './ir/nodes.ts'
import type { Account, Check, Label, Program, Statement, Term, Variable } from './ir/nodes.ts'
import { Locals } from './locals.ts'
import { Refusal } from './reasons.ts'

/** A function's locals times its branches. Each copy may be a node of V8's graph, which has room for 2^24. */
const MOST_COPIES = 2 ** 22
const ACCOUNTS: [Account, address: number][] = [
  ['native', NATIVE],
  ['script', SCRIPT],
]
const SWAP = '8 9 10 11 12 13 14 15 0 1 2 3 4 5 6 7'

function literal(value: number): string {
  if (Number.isFinite(value)) return Object.is(value, -0) ? '-0' : `${value}`
  return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf'
}

export const codeOf = (bailout: Check['bailout']): number =>
  1 + (typeof bailout === 'number' ? BAILOUTS.length + bailout : BAILOUTS.indexOf(bailout))

/** Writes one function. */
class Writer {
  readonly locals = new Locals()
  readonly bailouts = new Set<number>()
  readonly #labels = new Map<Label, string>()
  readonly #swapped: Variable = { name: 'swapped', type: 'v128' }

  constructor(
    private readonly instance: Variable,
    private readonly imports: Set<string>,
  ) {}

  list(statements: Statement[]): string {
    const ends: number[] = []
    const texts = statements.map((each) => {
      const text = this.#statement(each, ends)
      ends.push(this.locals.position)
      return text
    })
    return texts.join('\n')
  }

  #local(variable: Variable, ends?: number[]): string {
    return variable === this.instance ? '$instance' : this.locals.use(variable, ends)
  }

  #term({ op, args, value, variable, region, name, lane }: Term): string {
    if (variable) return `(local.get ${this.#local(variable)})`
    if (op === 'i64.const') return `(${op} ${BigInt(value!)})`
    if (op === 'f64.const') return `(${op} ${literal(value!)})`
    if (op === 'i32.wrap_i64') return this.#word(args[0])
    const isAddress = (index: number): boolean => !!region && (!index || op === 'copy' || op === 'zero')
    const operands = args.map((each, i) => (isAddress(i) ? this.#word(each) : this.#term(each)))
    const [first, ...rest] = operands
    switch (op) {
      case 'copy':
      case 'zero':
        return `(call $${op} ${operands.join(' ')})`
      case 'call':
        return `(drop (br_if $end (local.tee $code (call $f${value} (local.get $at))) (local.get $code)))`
      case 'math':
        return this.#math(name!, operands)
      case 'mathRun':
        this.imports.add(`${name}.each`)
        return `(call $${name}.each (i32.const ${value}))`
      case 'swap': {
        const held = this.#local(this.#swapped)
        return `(i8x16.shuffle ${SWAP} (local.tee ${held} ${first}) (local.get ${held}))`
      }
      case 'v128.load64_lane':
      case 'v128.load32_lane':
        return `(${op} offset=${value ?? 0} 1 ${first} ${rest[0]})`
      case 'v128.store64_lane':
      case 'v128.store32_lane': {
        // Node 20's optimiser overlooks that these instructions write, and moves an earlier load past them.
        const [type, shape] = op === 'v128.store64_lane' ? ['f64', 'f64x2'] : ['f32', 'f32x4']
        return `(${type}.store offset=${value ?? 0} ${first} (${shape}.extract_lane ${lane ?? 0} ${rest[0]}))`
      }
      default:
        return region
          ? `(${op} offset=${value ?? 0} ${first} ${rest.join(' ')})`
          : `(${op} ${value ?? ''} ${operands.join(' ')})`
    }
  }

  #math(name: string, operands: string[]): string {
    const isInPlace = IN_PLACE.some((each) => each === name)
    const imported = `${name}.${isInPlace ? 'inPlace' : operands.length}`
    this.imports.add(imported)
    if (!isInPlace) return `(call $${imported} ${operands.join(' ')})`
    const place = (index: number): string => `(i32.const ${IN_PLACE_OPERANDS + 8 * index})`
    // The first waits on the stack, as computing the second may use its place.
    const stores = operands.reduceRight((later, each, i) => `(f64.store ${place(i)} ${each} ${later})`, '')
    return `(block (result f64) ${stores} (call $${imported}) (f64.load ${place(0)}))`
  }

  /** The low 32 bits of an integer, computed in as many where that saves an instruction. */
  #word(term: Term): string {
    const { op, args, value } = term
    if (op === 'source') return this.#word(args[0])
    if (op === 'i64.const') return `(i32.const ${value! | 0})`
    if (op.startsWith('i64.extend')) return this.#term(args[0])
    if (!/^i64\.(add|sub|mul|and)$/.test(op)) return `(i32.wrap_i64 ${this.#term(term)})`
    return `(i32${op.slice(3)} ${args.map((each) => this.#word(each)).join(' ')})`
  }

  #label(label: Label): string {
    if (!this.#labels.has(label)) this.#labels.set(label, `$l${this.#labels.size}`)
    return this.#labels.get(label)!
  }

  #statement(statement: Statement, ends: number[]): string {
    switch (statement.kind) {
      case 'set': {
        // First, as a variable that its own value reads is no temporary.
        const value = this.#term(statement.value)
        return `(local.set ${this.#local(statement.variable, ends)} ${value})`
      }
      case 'store':
        return this.#term(statement.value)
      case 'tally':
        return `(local.set $${statement.account} (i64.add (local.get $${statement.account}) ${this.#term(statement.value)}))`
      case 'check': {
        const { value, unless } = statement
        const code = codeOf(statement.bailout)
        const fails = this.#term(not(value))
        const isNamed = typeof statement.bailout === 'string'
        const jumpIf = (test: string): string =>
          isNamed ? `(br_if $b${code} ${test})` : `(drop (br_if $end (i32.const ${code}) ${test}))`
        if (isNamed) this.bailouts.add(code)
        return unless ? `(if ${fails} (then ${jumpIf(this.#term(not(unless)))}))` : jumpIf(fails)
      }
      case 'if':
        return `(if ${this.#term(statement.value)} (then\n${this.list(statement.body)}) (else\n${this.list(statement.otherwise)}))`
      case 'leave':
        return `(br ${this.#label(statement.label)})`
      case 'block':
        return `(block ${this.#label(statement.label)}\n${this.list(statement.body)})`
      case 'loop':
        return `(block ${this.#label(statement.label)} (loop\n${this.list(statement.body)}\n(br 0)))`
      case 'counted': {
        const { trips, steps, body, label } = statement
        const goesOn = less(integer(0), get(trips))
        const stepping = [
          ...steps.map(([cursor, step]) => set(cursor, plus(get(cursor), step))),
          set(trips, minus(get(trips), integer(1))),
        ]
        const again = apply('i64.ne', get(trips), integer(0))
        return `(block ${this.#label(label)} (br_if 0 ${this.#term(not(goesOn))}) (loop\n${this.list([...body, ...stepping])}\n(br_if 0 ${this.#term(again)})))`
      }
    }
  }
}

function functionText(body: Statement[], index: number, writer: Writer): string {
  const [text, locals] = writer.locals.allocate(writer.list(body))
  if (locals.length * text.split(/\((?:br|if)/).length > MOST_COPIES) throw new Refusal('TOO_LARGE')
  const sums = ACCOUNTS.map(([account, address]) => {
    const cycles = `(f64.div (f64.convert_i64_s (local.get $${account})) (f64.const ${PARTS}))`
    return `(f64.store (i32.const ${address}) (f64.add (f64.load (i32.const ${address})) ${cycles}))`
  })
  const outcome = [...writer.bailouts].reduce(
    (inner, code) => `(block $b${code}\n${inner})\n(br $end (i32.const ${code}))`,
    `${text}\n(br $end (i32.const 0))`,
  )
  return [
    `(func $f${index} ${index ? '' : '(export "run")'} (param $at i32) (result i32)`,
    ...['instance', 'native', 'script'].map((each) => `(local $${each} i64)`),
    ...locals,
    '(local $code i32)',
    '(local.set $instance (i64.extend_i32_u (local.get $at)))',
    `(block $end (result i32)\n${outcome})`,
    ...sums,
    ')',
  ].join('\n')
}

/** What a profiler calls a function of the unit that begins at an offset of the source. */
export const functionNameOf = (start: number, index: number): string => `unfold-${start}-${index}`

const leb128 = (value: number): number[] =>
  value < 128 ? [value] : [128 | (value & 127), ...leb128(value >> 7)]

/** The section from which a profiler takes the names. */
function naming(first: number, names: string[]): string {
  const entries = names.flatMap((name, i) => [...leb128(first + i), name.length, ...Buffer.from(name)])
  const content = [...leb128(names.length), ...entries]
  const bytes = [1, ...leb128(content.length), ...content]
  return `(@custom "name" "${bytes.map((each) => `\\${each.toString(16).padStart(2, '0')}`).join('')}")`
}

export function toText(start: number, { functions, instance }: Program): string {
  const imports = new Set<string>()
  const texts = functions.map((body, index) => functionText(body, index, new Writer(instance, imports)))
  return [
    '(module (import "" "memory" (memory 1))',
    ...[...imports].map((each) => {
      const [name, count] = each.split('.')
      if (count === 'inPlace') return `(import "" "${name}" (func $${each}))`
      if (count === 'each') return `(import "" "each ${name}" (func $${each} (param i32)))`
      return `(import "" "${name}" (func $${each} (param${' f64'.repeat(+count)}) (result f64)))`
    }),
    ...texts,
    ...Object.entries(BULK).flatMap(([name, text]) =>
      texts.some((each) => each.includes(`(call $${name} `)) ? text : [],
    ),
    `${naming(
      imports.size,
      texts.map((_, index) => functionNameOf(start, index)),
    )})`,
  ].join('\n')
}

export const toBytes = (text: string): Uint8Array<ArrayBuffer> => assemble(text) as Uint8Array<ArrayBuffer>
