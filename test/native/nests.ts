// Makes up loop nests, and data for them.
import type { Random } from '../../src/kernel/random.ts'

const LENGTH = 300
const MIDDLE = 150
export const TYPES = [
  Float64Array,
  Float64Array,
  Float64Array,
  Float32Array,
  Float32Array,
  Int16Array,
  Int32Array,
  Uint32Array,
  Uint8Array,
  Int8Array,
  Uint16Array,
  Uint8ClampedArray,
  Array,
]
export const AWKWARD = [
  NaN,
  -0,
  0,
  Infinity,
  -Infinity,
  5e-324,
  -1e-310,
  1.7e308,
  -1e308,
  0.5,
  -0.5,
  2.5,
  -1.5,
  0.49999999999999994,
  2 ** 31,
  -(2 ** 31),
  2 ** 32 + 1,
  2 ** 53,
  2 ** 63,
  1e19,
  255.5,
  1e-40,
]
const AWKWARD_COUNTS = [0, -0, -1, 1, 2, 2.5, 15, 16, 17, 33, NaN, 400]

const HELPERS = `
  const SCALE = 3 / 4
  let kept = 0
  function clip(v, limit = 1) { if (v > limit) return limit; return v < -limit ? -limit : v }
  const mix = (u, v) => u * SCALE + v
  function remember(v) { const before = kept; kept = v; return before }
  function dot(u, v, at, count) { let sum = 0; for (let i = 0; i < count; i++) sum += u[i] * v[at - i]; return sum }
  class Smoother {
    level = 0.25
    gain = 0.5
    step(v) { return (this.level += this.gain * (v - this.level)) }
    scale(v) { return this.gain * v }
  }
  const smoother = new Smoother()`

export class Generator {
  readonly types
  #floats = ['g', 'o.gain']
  #counters: string[] = []
  #names = 0
  /** It keeps to what vector code can do, as chance alone would seldom. */
  #isTame = false

  constructor(private readonly random: Random) {
    const common = this.chance(0.25) && this.pick([Float32Array, Float32Array, Float64Array])
    this.types = [0, 1, 2, 3].map(() => common || this.pick(TYPES))
  }

  below = (count: number) => Math.floor(this.random.uniform() * count)
  chance = (share: number) => this.random.uniform() < share
  pick = (choices) => choices[this.below(choices.length)]
  /** Calls one of the functions. */
  any = (...choices) => this.pick(choices.filter(Boolean))()

  /** With `isSideBySide`, one of the shapes that fusion, splitting, interleaving and packing are for. */
  kernel(isSideBySide = false) {
    this.#isTame = isSideBySide || this.chance(0.65)
    const nest = isSideBySide
      ? this.any(
          this.#delays,
          this.#butterflies,
          this.#exchanges,
          this.#stages,
          this.#stages,
          this.#voices,
          this.#pairs,
          this.#calls,
          this.#calls,
        )
      : this.#isTame
        ? this.any(this.#reduction, this.#reduction, this.#reduction, this.#elementwise, this.#recursions)
        : this.#loop('N', () => this.#block(2))
    return `${HELPERS}
      return function (a, b, y, z, table, rows, o, other, g, N, M, p) {
        let s = g, t = 0.5, q = p, last = -1, flag = false
        ${nest}
        return [s, t, q, last, flag, kept, smoother.level]
      }`
  }

  /** With `awkwardness` 0, the indices of most nests stay in range. */
  args(awkwardness: number) {
    const odd = (share = 1) => this.chance(awkwardness * share)
    const sample = () =>
      odd(0.1) ? this.pick(AWKWARD) : this.random.gaussian() * (this.chance(0.2) ? 100 : 1)
    const array = (type) =>
      (odd(0.03) ? this.pick(TYPES) : type).from(
        { length: odd(0.04) ? this.pick([0, 1, MIDDLE + 9]) : LENGTH },
        sample,
      )
    const count = (most) => (odd(0.3) ? this.pick(AWKWARD_COUNTS) : 1 + this.below(most))
    const [a, b, y, z] = this.types.map(array)
    const table = Int32Array.from({ length: LENGTH }, () => (odd(0.002) ? 2 ** 31 - 1 : this.below(40) - 20))
    const rows = Array.from({ length: odd(0.03) ? 1 : 4 }, () => array(this.types[0]))
    const o = { gain: sample(), at: this.below(8), sum: sample() }
    const written = odd(0.06) ? this.pick([a, z, a.subarray?.(1) ?? b]) : y
    const start = odd(0.2) ? this.pick([...AWKWARD, -3, 2 ** 31 - 1]) : this.below(8)
    return [
      a,
      b,
      written,
      z,
      table,
      rows,
      o,
      odd(0.1) ? o : { sum: 1 },
      odd(0.02) ? '1' : odd(0.4) ? this.pick(AWKWARD) : sample(),
      count(35),
      count(12),
      start,
    ]
  }

  #scoped(work: () => string) {
    const [floats, counters] = [[...this.#floats], [...this.#counters]]
    const text = work()
    ;[this.#floats, this.#counters] = [floats, counters]
    return text
  }

  #loop(limit: string, body: () => string) {
    const i = `i${this.#names++}`
    const outer = this.#counters.findLast((name) => name[0] === 'i')
    if (outer && this.chance(0.25))
      limit = this.pick([
        `${limit} - ${outer} / 4`,
        `20 - ${outer}`,
        `Math.min(${outer}, ${limit})`,
        `(table[${outer} & 63] & 7)`,
        '3',
      ])
    const head = this.pick([
      ...Array(5).fill(`for (let ${i} = 0; ${i} < ${limit}; ${i}++)`),
      `for (var ${i} = 1; ${limit} >= ${i}; ++${i})`,
      `for (let ${i} = ${limit} - 1; ${i} >= 0; ${i}--)`,
      `for (let ${i} = ${limit}; ${i}-- > 0; )`,
      `for (let ${i} = ${limit} & 31; ${i}--; )`,
      `for (let ${i} = 0; ${i} + 1 < ${limit}; ${i} += ${this.pick([2, 3, '1 + (p & 1)'])})`,
      `for (let ${i} = 0; ${i} !== (${limit} & 31); ${i} += 1)`,
      `for (let ${i} = ${outer ?? 'p & 3'}; ${i} < ${limit}; ${i}++)`,
      `for (let ${i} = 0; ${i} < ${limit} / 2; ${i}++)`,
      `for (let ${i} = 0; ${i} < ${limit} && ${this.pick([`${i} <= ${outer ?? 'M'}`, `${outer ?? 20} - 2 * ${i} >= p`, `${i} !== M`, `${i} < g + 9`])}; ${i}++)`,
    ])
    return this.#scoped(() => {
      this.#counters.push(i)
      const text = body()
      return `${head} {\n${this.chance(0.06) ? this.pick([`${this.#uncompiled()} ${text}`, `if (g > 0) { ${text} } ${this.#uncompiled()}`]) : text}\n}`
    })
  }

  #whole(depth = 2): string {
    const [counter, inner] = [() => this.pick(this.#counters), () => this.#whole(depth - 1)]
    if (!depth)
      return this.any(counter, counter, counter, counter, () =>
        this.pick(['1', '2', 'p', 'M', 'o.at', ...(this.#isTame ? [] : ['q'])]),
      )
    return this.any(
      inner,
      ...Array(2).fill(() => `(${inner()} ${this.pick('+-')} ${inner()})`),
      () => `(${this.#counters[0]} ${this.pick('+-')} ${this.#counters.at(-1)})`,
      () => `(${this.pick(['2', '-1', '0', '(p & 1)'])} * ${inner()})`,
      () =>
        this.any(
          () =>
            `(${inner()} ${this.pick(['% 7', '% M', '& 15', '>> 1', '^ 5', '| 0', '>>> 28', '* p % 5'])})`,
          () => `table[${counter()} & 63]`,
          () => `(- ${inner()})`,
          () => `Math.${this.pick(['min', 'max'])}(${inner()}, ${inner()})`,
          () =>
            `Math.${this.pick(['abs', 'floor', 'round'])}(${inner()} ${this.pick(['* 1', '/ 2', '* 0.3'])})`,
          () => `(${inner()} < ${inner()} ? ${inner()} : ${inner()})`,
          () => `(${this.#float(0)} & 7)`,
        ),
    )
  }

  #index = () => `${MIDDLE} + ${this.#whole(1 + this.below(2))}`

  #float(depth = 2): string {
    const inner = () => this.#float(depth - 1)
    const load = () =>
      `${this.pick(['a', 'a', 'b', 'b', `rows[${this.pick(this.#counters)} & 3]`, ...(this.#isTame ? [] : ['y', 'z'])])}[${this.#index()}]`
    if (!depth)
      return this.any(
        load,
        load,
        load,
        () => this.pick(this.#floats),
        () => this.pick(['0.25', '(-0)', '3', 'SCALE', 'Math.PI', this.#whole(1)]),
      )
    return this.any(inner, ...Array(3).fill(() => `(${inner()} ${this.pick('+-**/')} ${inner()})`), () =>
      this.any(
        () =>
          `Math.${this.pick(['abs', 'sqrt', 'floor', 'ceil', 'trunc', 'round', 'sign', 'fround', 'clz32', 'sin', 'exp', 'log10', 'tanh'])}(${inner()})`,
        () =>
          `Math.${this.pick(['min', 'max', 'min', 'max', 'imul', 'pow', 'hypot', 'atan2'])}(${inner()}, ${inner()})`,
        () => `(${inner()} ${this.pick(['%', '&', '|', '^', '<<', '>>', '>>>', '||', '&&'])} ${inner()})`,
        () => `(${inner()} ${this.pick(['** 2', '/ 128', '/ 3', '* 1e9 | 0'])})`,
        () => `(${this.pick('-~+')} ${inner()})`,
        () => `(+${this.#test(depth - 1)})`,
        () => `(${this.#test(depth - 1)} ? ${inner()} : ${inner()})`,
        () => `(${this.#test(depth - 1)} ? ${inner()} : ${inner()})`,
        () => this.pick([`clip(${inner()})`, `mix(${inner()}, ${inner()})`, `smoother.scale(${inner()})`]),
        this.types[0] !== Array && (() => `(a[${this.#whole()}] ${this.pick(['??', '||'])} 0)`),
        !this.#isTame &&
          (() =>
            this.pick([
              `remember(${inner()})`,
              `smoother.step(${inner()})`,
              `(t = ${inner()})`,
              '(t++)',
              `a[${MIDDLE} + (++q & 63)]`,
            ])),
      ),
    )
  }

  #test(depth = 1): string {
    const operator = this.pick(['<', '<=', '>', '>=', '===', '!=='])
    return this.any(
      () => `(${this.#float(0)} ${operator} ${this.#float(0)})`,
      () => `(${this.#whole(1)} ${operator} ${this.#whole(0)})`,
      depth &&
        (() =>
          this.pick([
            `(${this.#test(0)} ${this.pick(['&&', '||'])} ${this.#test(0)})`,
            `(!${this.#float(0)})`,
          ])),
    )
  }

  #declare() {
    const [name, isWhole] = [`v${this.#names++}`, this.chance(0.4)]
    const text = `const ${name} = ${isWhole ? this.#whole(1) : this.#float()};`
    ;(isWhole ? this.#counters : this.#floats).push(name)
    return text
  }

  #block(depth: number): string {
    return this.#scoped(() =>
      Array.from({ length: 1 + this.below(3) }, () => this.#statement(depth)).join('\n'),
    )
  }

  #statement(depth: number): string {
    const operator = () => this.pick(['=', '=', '+=', '+=', '-=', '*='])
    const store = () =>
      `${this.pick(['y', 'y', 'z', 'rows[p & 3]'])}[${this.#index()}] ${operator()} ${this.#float()};`
    return this.any(
      store,
      store,
      () => `${this.pick(['s', 't', 'o.sum', 'other.sum'])} ${operator()} ${this.#float()};`,
      () =>
        this.pick([
          `q = (q + ${this.#whole(1)}) % 9;`,
          `last = ${this.#whole()};`,
          `flag = ${this.#test()};`,
          'if (++o.at >= 8) o.at = 0;',
          `q = ${this.#whole(1)};`,
        ]),
      () => this.#declare(),
      () =>
        this.any(
          () => `if ${this.#test()} ${this.pick(['break', 'continue'])};`,
          () => `[y[${this.#index()}], z[${this.#index()}]] = [${this.#float(0)}, ${this.#float(0)}];`,
          () => `if (${this.#float(0)} === Infinity) throw new RangeError('too large');`,
        ),
      () => this.#uncompiled(),
      depth &&
        (() =>
          `if (${this.pick(['g > 0', 'p & 1', 'M < 6'])}) {\n${this.#block(depth - 1)}\n} ${this.#uncompiled()}`),
      depth &&
        (() => `if ${this.#test()} {\n${this.#block(depth - 1)}\n} else {\n${this.#block(depth - 1)}\n}`),
      depth && (() => this.#loop('M', () => this.#block(depth - 1))),
    )
  }

  /** A rare branch that is handed back, and leaves a trace. */
  #uncompiled = () =>
    `if (${this.pick('ab')}[${this.pick(this.#counters)} & 127] > 230) last = String(last).length;`

  /** What an inner loop adds to some sums. */
  #summing(sums: string[]): string {
    const add = () => {
      const sum = this.pick(sums)
      return this.any(
        ...Array(4).fill(() => `${sum} ${this.pick('++-')}= ${this.#float(1)} * ${this.#float(0)};`),
        () => `${sum} = Math.max(${sum}, ${this.#float(1)});`,
        () => `if ${this.#test()} ${sum} += ${this.#float(1)};`,
        () =>
          `if ${this.#test(0)} { if ${this.#test(0)} ${sum} = ${this.#float(0)}; } else ${sum} *= ${this.#float(0)};`,
      )
    }
    const extra = () =>
      this.any(
        () => this.#declare(),
        () => `if ${this.#test(0)} ${this.pick(['break', 'continue'])};`,
        () =>
          this.pick(['j--;', 'j += 2;', 'if (--j < 0) j = 9;', `if ${this.#test(0)} j = ${this.#whole(0)};`]),
      )
    return Array.from(
      { length: 1 + this.below(3) },
      (_, i) => `${this.chance(0.25) ? extra() : ''} ${!i || this.chance(0.7) ? add() : ''}`,
    ).join('\n')
  }

  #reduction = () =>
    this.#loop('N', () => {
      const [n] = this.#counters
      const output = () =>
        `y[${MIDDLE} ${this.pick([`+ ${n}`, `+ ${n}`, `- ${n}`, `+ 2 * ${n}`, `+ (${n} >> 1)`])}]`
      const sums = this.pick([['sum'], ['sum'], ['sum', 'second'], [output()], ['sum', output()]])
      const before = `let sum = ${this.#float(0)}, second = 0, j = ${this.#whole(1)}; ${this.chance(0.3) ? this.#declare() : ''} ${this.chance(0.15) ? this.#statement(0) : ''}`
      this.#counters.push('j')
      const inner = () => this.#loop('M', () => this.#summing(sums))
      const middle = this.any(
        inner,
        inner,
        inner,
        () => `${inner()}\nsecond += sum;\n${inner()}`,
        () =>
          this.#loop(
            '(p & 3)',
            () =>
              `${inner()}\n${this.chance(0.5) ? `z[4 * ${n} + (${this.#counters.at(-1)} & 3)] = sum;` : ''}`,
          ),
        () => `sum += dot(a, b, ${MIDDLE} + ${n}, M);`,
      )
      this.#floats.push('sum', 'second')
      const after = this.pick([
        `${output()} = sum;`,
        `z[${n}] = sum - second;`,
        `if (sum > s) { s = sum; last = ${n}; }`,
        'z[q++] = sum; t = second;',
        `last = j; s += sum;`,
      ])
      return `${before}\n${middle}\n${after} ${this.chance(0.3) ? this.#statement(0) : ''}`
    })

  /** A filter on each of some pieces of an array. They overlap if they are long. */
  #recursions = () =>
    this.#loop('M', () => {
      const [c] = this.#counters
      const inner = this.#loop('N', () => {
        const at = `${this.pick([20, 20, 40])} * ${c} + ${this.#counters.at(-1)} + 1`
        this.#floats.push('low', `y[${at}]`, `a[${at}]`)
        const value = () => this.pick([...this.#floats, `Math.${this.pick(['exp', 'tanh', 'sin'])}(low)`])
        return `low = 0.5 * low + ${value()}; y[${at}] = ${value()} ${this.pick('+-*')} ${value()};`
      })
      return `let low = z[${c}]; ${inner} z[${c}] = low;`
    })

  /** Indices that wrap round in the ways that people write, and tests of a counter. */
  #delays = () => {
    const size = () => this.pick(['31', '40', '(M + 24)', 'M', '64'])
    const loop = this.#loop('4 * N', () => {
      const n = this.#counters.at(-1)
      const [a, b] = [size(), size()]
      const step = (at: string) =>
        this.pick([
          `if (++${at} >= ${a}) ${at} = 0;`,
          `if (++${at} === ${a}) { ${at} = 0; t += 1; }`,
          `${at} = (${at} + ${this.pick('123')}) % ${a};`,
          `${at} = (${at} - 1 + ${a}) % ${a};`,
          `${at} = (${at} ${this.pick('+-')} 1) & ${this.pick(['31', '63', '(M + 24)', '((16 << (p & 3)) - 1)'])};`,
          `if (--${at} < 0) ${at} += ${a};`,
          `${at} = ${at} + 2 < ${a} ? ${at} + 2 : ${at} + 2 - ${a};`,
          `${at}++; ${at}++;`,
          `if (${n} > M) ${at}++;`,
        ])
      const tap = () =>
        this.pick([
          ...Array(2).fill(['q', 'o.at']).flat(),
          `(q - ${n} + 4 * ${b}) % ${b}`,
          `(p - ${n}) % ${b} + 64`,
          `(q - M) & 63`,
          `(q < M ? q - M + ${b} : q - M)`,
          `Math.min(${n}, ${b})`,
          `(3 * ${n} + p) % ${b}`,
          `Math.abs(${n} - 40)`,
        ])
      const statement = () =>
        this.pick([
          `y[${tap()}] = a[${n} & 127] + 0.5 * y[${tap()}];`,
          `s = 0.5 * s + y[${tap()}];`,
          `{ const old = y[q]; y[q] = ${this.pick([`a[${n} & 127]`, 'g'])}; z[${n} & 127] = old; }`,
          `z[${n} & 127] = y[${tap()}] - b[${tap()}];`,
          `if (${n} ${this.pick(['<', '<=', '===', '!==', '>='])} ${this.pick(['M', '2 * N', '0', 'q', 'g', 'o.gain'])}) last = ${tap()}; else z[${tap()}] = g;`,
        ])
      return [statement(), step('q'), statement(), this.chance(0.5) ? step('o.at') : '', statement()].join(
        '\n',
      )
    })
    return this.chance(0.3) ? this.#loop('M', () => loop) : loop
  }

  /** Several places of one array on each trip, which are near enough on some calls to meet. */
  #butterflies = () =>
    this.#loop('N', () => {
      const n = this.#counters.at(-1)
      const stride = this.pick(['', '', '2 * ', '- ', 'p * '])
      const place = () =>
        `${this.pick('yyyz')}[${MIDDLE} + ${this.chance(0.9) ? stride : ''}${n} ${this.pick(['', '', '+ 1', '+ M', '- p', '+ 8', '+ N'])}]`
      const [u, v] = [place(), place()]
      const other = () => this.pick([place(), `a[${n} * (p & 3) + 9]`, `y[${MIDDLE} + M]`, 'g'])
      return `const u = ${u} * ${other()}, v = ${v}; ${u} = v - u; ${this.pick([`${v} += u;`, `${place()} = u;`, `${place()} = v;`, ''])}`
    })

  /** Loads and stores in any order. A value is often used just once, after its element is overwritten. */
  #exchanges = () => {
    const places = [...'yza'].map((array) => `${array}[${this.pick(['n', 'n', 'n', '2 * n', '299 - n'])}]`)
    const unused: string[] = []
    const value = () => unused.splice(this.below(unused.length), 1)[0] ?? this.pick(['g', '0', 'b[n]'])
    const computed = () =>
      this.pick([
        ...'#,#,#,# + #,# - #,# * #,# / #,-#,# > # ? # : #,# | 0,# & #,# >> 3'.split(','),
        `Math.${this.pick(['abs', 'sqrt', 'floor', 'trunc', 'round', 'sign', 'fround'])}(#)`,
        `Math.${this.pick(['min', 'max', 'imul'])}(#, #)`,
      ]).replaceAll('#', value)
    const steps = Array.from({ length: 2 + this.below(4) }, (_, i) => {
      const place = this.pick(places)
      const store = this.chance(0.8) ? `${place} = ${computed()};` : ''
      unused.push(`v${i}`)
      return `const v${i} = ${place}; ${store}`
    })
    return `for (let n = 0; n < 4 * N; n++) { ${steps.join('\n')} b[n] = ${computed()} }`
  }

  /** Recursions in a row over the same samples. */
  #stages = () => {
    const counter = this.pick(['let', 'var'])
    const stage = () => {
      const [holder, array] = [
        this.pick(['o.sum', 'other.sum', 's', 't', 'smoother.level']),
        () => this.pick('yyyza'),
      ]
      const at = () => this.pick([...Array(12).fill('n'), 'n + 1', '7'])
      const [from, to] = [this.pick('000000001'), this.pick([...Array(9).fill('N'), 'M'])]
      const output = this.pick([`${this.pick('yyz')}[${at()}]`, `y[n]`, `if (v > 0) y[n]`])
      const shaped = this.pick([
        ...Array(9).fill('v'),
        'Math.tanh(v)',
        `v + Math.sin(${holder})`,
        'v > 1 ? Math.exp(-v) : v',
      ])
      const between = this.pick([
        '',
        '',
        '',
        '',
        't = s;',
        'y[3] = g;',
        'last = z[2];',
        'N = N & 31;',
        'o.sum *= 0.5;',
      ])
      return `for (${counter} n = ${from}; n < ${to}; n++) {
        ${counter} v = ${array()}[${at()}] + 0.5 * ${holder} * 0.9 - 0.1; ${holder} = 0.25 * v - g; ${output} = ${shaped} } ${between}`
    }
    return `N *= 4; ${Array.from({ length: 2 + this.below(2) }, stage).join('\n')} ${counter === 'var' ? 'last = n' : ''}`
  }

  /** Recursions with branches, which add to one mix. */
  #voices = () =>
    this.#loop('M', () => {
      const [c] = this.#counters
      const inner = this.#loop(this.pick(['N', 'N', `N - (${c} & 3)`]), () => {
        const at = `${MIDDLE} + ${this.#counters.at(-1)} ${this.pick(['', '', '', `+ ${c}`])}`
        return `if (stage === 1 && (low += 0.3) > 1) stage = 2; else if (stage === 2) low *= -0.9;
          band += 0.3 * (0.2 * (low - 0.6 * band) - 0.1); y[${at}] = ${this.pick([`y[${at}] + band`, `0.5 * y[${at}] - band`, 'band'])};`
      })
      return `let low = z[${c}], band = g, stage = table[${c} & 63] & 3; ${inner} z[${c}] = low; last = stage;`
    })

  /** Calls of `Math` in and beside recursions, and objects that only some trips make. */
  #calls = () => {
    const loop = this.#loop('4 * N', () => {
      const at = `${this.#counters.at(-1)} & 127`
      const value = () => this.pick(['s', 't', 'w0', 'w1', `a[${at}]`, 'v'])
      const call = () =>
        `Math.${this.pick(['tanh', 'tanh', 'tanh', 'sin'])}(${this.chance(0.3) ? call() : value()} + 0.5 * ${value()})`
      const statement = () =>
        this.pick([
          ...Array.from({ length: 6 }, () => `${this.pick(['s', 't', 'w0', 'w1', 'v'])} = ${call()};`),
          `v += ${call()} * ${call()};`,
          `{ const made = v > 0 ? { u: ${value()}, w: 1 } : null, pair = s > 0 ? [t, 1] : [2, v]; v = ${call()}; t = (made?.u ?? 0) + pair[0] }`,
        ])
      return `let v = a[${at}]; ${Array.from({ length: 2 + this.below(4) }, statement).join('\n')} y[${at}] = v + ${call()};`
    })
    return `let w0 = 0, w1 = g; ${loop} o.sum = w0 - w1;`
  }

  /** The same operations twice, as on two channels or on the parts of a complex number. */
  #pairs = () => {
    const operator = () => this.pick('+-*')
    const [p, q, r] = [operator(), operator(), operator()]
    const loop = this.#loop('N', () => {
      const n = this.#counters.at(-1)
      const sides = ['s', 't'].map((own, side) => {
        const like = (usual: string, ...others: string[]) => (this.chance(0.9) ? usual : this.pick(others))
        const [other, at] = [side ? 's' : 't', `${MIDDLE} + 2 * ${n} + ${like(`${side}`, '0', '2', 'p')}`]
        return [
          `const u${side} = ${like('a', 'y')}[${at}] ${like(p, '+', '-')} 0.5 * ${like(own, other, 'g')};`,
          `${own} = (u${side} * 0.25 ${like(q, '+', '-')} w${side} * ${like('0.125', 'g')}) * 0.5 - 0.1 * u${side};`,
          `w${side} = u${side} * 0.3 - ${like(`w${side}`, own)} * 0.2;`,
          `y[${at}] = ${like(`u${side}`, 'u0')} ${like(r, '+', '-')} ${own} * 0.7;`,
        ]
      })
      return (this.chance(0.5) ? sides.flat() : sides[0].flatMap((each, i) => [each, sides[1][i]])).join('\n')
    })
    return `let w0 = 0, w1 = g; ${loop} o.sum = w0 - w1;`
  }

  #elementwise = () =>
    this.#loop('M', () =>
      this.#loop('N', () => {
        const [k, n] = this.#counters
        const at = `${MIDDLE} ${this.pick('+-')} ${n} + ${k}`
        this.#floats.push(`y[${at}]`, `a[${at}]`, `b[${MIDDLE} + 2 * ${n}]`)
        const leaf = () => this.pick(this.#floats)
        return `y[${at}] ${this.pick(['=', '+='])} ${this.pick([`${leaf()} * ${leaf()}`, `clip(${leaf()})`, `${leaf()} > 0 ? ${n} : g`, this.#float(1)])}; ${this.pick(['', `last = ${n};`, `t = ${leaf()};`])}`
      }),
    )
}
