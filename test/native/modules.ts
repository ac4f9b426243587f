// Makes up whole modules: classes, closures and aliases, and arrays that are swapped, kept, returned and grown.
import type { Random } from '../../src/kernel/random.ts'
import { AWKWARD } from './nests.ts'

const ZOO = `
  class Stage {
    static count = 0
    static #total = 0
    level = 0.25
    #gain
    constructor(gain) { this.#gain = gain; Stage.count++ }
    get gain() { return this.#gain }
    set gain(value) { this.#gain = value / 2 }
    #scaled(v) { return v * this.#gain }
    static add(v) { return (Stage.#total += v) }
    step(v) { return (this.level = 0.5 * this.level + this.#scaled(v)) }
  }
  class Delay extends Stage {
    at = 0
    constructor(size) { super(0.5); this.line = new Float32Array(size) }
    step(v) { const y = this.line[this.at]; this.line[this.at] = super.step(v); this.at = (this.at + 1) % this.line.length; return y }
  }
  function Clip(limit) { this.limit = limit; this.level = 0 }
  Clip.prototype.step = function (v) { return (this.level = arguments.length > 1 ? arguments[1] : Math.min(v, this.limit)) }
  class Pair { constructor(re, im = 1) { this.re = re; this.im = im } get norm() { return this.re ** 2 + this.im ** 2 } }
  const counter = (count, by) => ({ next: () => (count += by), reset(to = 0) { count = to }, get now() { return count } })
  const smoother = (pole) => { let last = 0; return (v) => (last += pole * (v - last)) }
  const sumTo = (list, n) => (n <= 0 || !list.length ? 0 : list[n % list.length] + sumTo(list, n - 1))
  const depthOf = (node) => (node ? node.value + Math.max(depthOf(node.left), depthOf(node.right)) : 0)
  function first(...items) { for (const item of items) if (item > 0) return item; return -1 }
  const hold = (held) => ({ held, get: () => held, set(value) { held = this.held = value } })
  const summer = (items) => { const upTo = (n) => (n < 0 ? 0 : (items[n] ?? 1) + upTo(n - 1)); return upTo }
  const kept = hold(1), sumOfThree = summer([1, 2, 3])
  const leaf = (value) => ({ value, left: null, right: null })

  const stages = [new Stage(0.3), new Delay(5), new Clip(0.7), new Delay(3)]
  const counters = [counter(0, 1), counter(10, -2)]
  const table = Float64Array.from({ length: 9 }, (_, k) => k / 4)
  const block = new Float64Array(3000), half = block.subarray(4, 20), out = new Float64Array(6)
  const bytes = new DataView(new ArrayBuffer(24)), words = new Int16Array(bytes.buffer)
  const gains = { soft: 0.5, hard: 2 }, report = { peak: 0, list: [1] }
  const seen = new Map([['soft', 1]]), tags = new Set()
  const bound = stages[0].step.bind(stages[0])
  let front = new Float64Array(7), back = new Float64Array(11), singles = new Float32Array(5), holes = new Array(4)
  let queue = [1, 2, 3], points = [{ re: 1, im: 0 }], rows = [[1, 2], [3, 4, 5]]
  let point = { re: 0.5, im: 2 }, stage = stages[1], filter = smoother(0.1), tree = { value: 1, left: leaf(2), right: null }
  const filters = [filter, smoother(0.7), Math.abs]
  let total = 0, count = 0, isOn = false, mode = 'soft', maybe = null, lazy`

export class ModuleGenerator {
  #locals: Record<string, string[]> = { number: ['gain'], array: [], point: [], holder: [] }
  #names = 0

  constructor(private readonly random: Random) {}

  below = (count: number) => this.random.below(count)
  pick = (choices) => choices[this.below(choices.length)]
  /** Fills in one of the templates. A letter after # stands for an expression or a block of that kind. */
  #fill = (depth: number, ...templates: string[]): string =>
    this.pick(templates).replace(/#([NAPLBSVIDEFHX])/g, (_, kind) => this[kind](depth - 1))

  /** With `isPartial`, the call cannot be compiled whole. With `isUnseen`, the examples skip some of it. */
  module(isPartial: boolean, isUnseen = false) {
    const statement = () =>
      isUnseen && this.below(2) ? `if (options.isLive) ${this.E(2)}` : this.#statement(2)
    const body = Array.from({ length: 2 + this.below(5) }, statement).join('\n')
    const result = this.#fill(
      2,
      '#N',
      '#A',
      '#A',
      '[#A, #A]',
      '{ a: #N, b: #P, c: #V }',
      '#L',
      '#P',
      'out',
      '#V',
      '[#S, #B, #L]',
      '(report.peak = #N, report)',
    )
    const parts =
      `Date.now(); var turns = 2, turn, last = #N; while (turns--) { for (turn = 0; turn < 2; turn++) last += turn; ${body}\nif (!turns && x[1] > 0) return ${result} } return last`.replace(
        '#N',
        'gain',
      )
    return `${ZOO}\nreturn function (x, list, options, gain = 0.5) {\n${isPartial ? parts : `${body}\nreturn ${result}`}\n}`
  }

  args(awkwardness: number, isLive = true) {
    const odd = () => this.random.uniform() < awkwardness
    const sample = () => (odd() ? this.pick(AWKWARD) : this.random.gaussian())
    const x = (odd() ? Float32Array : Float64Array).from(
      { length: odd() ? this.below(3) : 4 + this.below(40) },
      sample,
    )
    const list = Array.from({ length: 2 + this.below(4) }, sample)
    const options = {
      re: sample(),
      im: sample(),
      isLive,
      ...(odd() && { extra: 2 }),
      mode: this.pick(['soft', 'hard', 'soft', 'other']),
    }
    return [x, list, options, ...(this.below(2) ? [odd() ? this.pick(['2', null, true]) : sample()] : [])]
  }

  N = (depth: number) =>
    depth <= 0
      ? this.pick([
          ...this.#locals.number,
          'x[0]',
          'x[1]',
          'x[2]',
          'total',
          'count',
          '2',
          '0.25',
          'options.re',
          'point.im',
          'table[3]',
        ])
      : this.#fill(
          depth,
          '(#N + #N)',
          '(#N * #N)',
          '(#N - #N)',
          '(#B ? #N : #N)',
          '#A[#I]',
          '#A.length',
          '#L.length',
          '(#L[#I] ?? 0)',
          '#P.re',
          'stage.step(#N)',
          'stages[#I].step(#N)',
          'stages[2].step(#N, #N)',
          'stages[1].gain',
          'stage.level',
          'Stage.add(#N)',
          'bound(#N)',
          'counters[#I & 1].next()',
          'counters[1].now',
          'filter(#N)',
          'filters[#I % 3](#N)',
          '#F(#I)',
          '#F(#I)',
          '(+#H.get() || 0)',
          '(+#H.held || 0)',
          '(#X[#I] ?? 2)',
          '#X.length',
          'new Pair(#N).norm',
          'new Delay(2).step(#N)',
          '#A.reduce((sum, v) => sum + v * #N, 0)',
          '#L.reduce((a, b) => Math.max(a, b), -9)',
          'Math.max(0, ...#L)',
          'first(#N, #N)',
          'first(...[#N, 1])',
          'sumTo(#L, #I)',
          'depthOf(tree)',
          '(maybe?.re ?? -1)',
          '(gains[#S] ?? 1)',
          '(options.extra ?? 3)',
          '+#B',
          '(holes[#I] || 0)',
          '(#A.at(-1) ?? 0)',
          'bytes.getInt16(#I, #B)',
          'bytes.getFloat32(8)',
          'words[#I]',
          '(queue.shift() ?? 0)',
          '(queue.pop() ?? 0)',
          'queue.push(#N)',
          '#L.indexOf(2)',
          '(({ re, im = 2 }) => re * im)(#P)',
          '(([a = 1, , ...b]) => a + b.length)(#L)',
          'rows[#I & 1][1]',
          '#A.findIndex((v) => v > #N)',
          '(+#V || 0)',
          '(seen.get(#S) ?? 0)',
          'seen.size',
          'new Map().set(#N, 2).set(#N, 3).size',
          'Math.hypot(#N, #N, 1)',
          'Object.fromEntries([["a", #N]]).a',
        )

  I = (depth: number) => this.#fill(depth, '0', '1', '2', '3', '(count & 3)', '(#N > 0 ? 1 : 2)')

  /** A Float64Array. */
  A = (depth: number) =>
    depth <= 0
      ? this.pick([...this.#locals.array, 'x', 'x', 'front', 'back', 'half', 'table', 'out'])
      : this.#fill(
          depth,
          '#D',
          '#D',
          '#D',
          '#A.map((v, n) => v * #N + n)',
          '#A.slice(#I)',
          '#A.subarray(1)',
          '(#B ? #A : #A)',
          'new Float64Array(4 + #I)',
          '#A.fill(#N, 2)',
          'Float64Array.from(#A, (v) => v + 1)',
          'new Float64Array([...#L, 1, 2, 3, 4])',
          'Float64Array.of(#N, 2, 3, 4)',
          '#A.toReversed()',
          '#A.slice().sort()',
          'new Float64Array(singles)',
          'block.subarray(count & 63, 80)',
          '(lazy ??= new Float64Array(x.length + 4))',
          '#A.filter((v, n) => n < 4 || v > 0)',
        )
  D = () => this.A(0)

  /** A plain array of numbers. */
  L = (depth: number) =>
    depth <= 0
      ? this.pick(['list', 'queue', 'rows[1]', 'report.list'])
      : this.#fill(
          depth,
          'list',
          'queue',
          '[#N, #N]',
          '[...#A]',
          '#L.map((v) => v - #N)',
          '#L.filter((v) => v > #N)',
          '#L.concat(#L, #N).slice(-9)',
          'Array.from({ length: #I }, (_, k) => k * #N)',
          'new Array(#I).fill(#N)',
          'points.map(({ re }) => re)',
          '#L.slice(1)',
          'queue.splice(#I, 1)',
          '[...#L].sort((a, b) => b - a)',
          'Object.values(gains)',
          'rows.flat().slice(-9)',
          '[...#L.keys()]',
        )

  P = (depth: number) =>
    depth <= 0
      ? this.pick([...this.#locals.point, 'point', 'options'])
      : this.#fill(
          depth,
          'point',
          '({ re: #N, im: #N })',
          '({ ...point, re: #N })',
          '(#B ? #P : #P)',
          '(points.at(-1) ?? point)',
          '(maybe || point)',
          '(points.find((p) => p.re > #N) ?? #P)',
        )

  B = (depth: number) =>
    depth <= 0
      ? this.pick(['isOn', '(x[0] > 0)', '(x[1] < 0.5)', '(count % 3 === 0)'])
      : this.#fill(
          depth,
          '(#N < #N)',
          '!#B',
          '(#B && #B)',
          '(#B || #B)',
          '(#A === #A)',
          '(#P === #P)',
          '(#S === #S)',
          '(#V === #V)',
          '(#V == null)',
          '!!#V',
          '(stage instanceof Stage)',
          '#L.some((v) => v > 1)',
          '#A.every((v) => v < 2)',
          '(typeof #V === "number")',
          'Array.isArray(#V)',
          '("extra" in options)',
          'Number.isInteger(#V)',
          '#L.includes(#N)',
          'tags.has(#I)',
          '(#S in gains)',
        )

  S = (depth: number) =>
    this.#fill(
      depth,
      'mode',
      'options.mode',
      '"hard"',
      ...(depth > 0 ? ['(#B ? #S : "soft")', 'typeof #V'] : []),
    )

  /** Numbers in any kind of array. */
  X = (depth: number) =>
    this.#fill(
      depth,
      '#A',
      '#L',
      'singles',
      'words',
      ...(depth > 0 ? ['(#B ? #X : #X)', 'Int8Array.from(#X)', '#X.slice(1)'] : []),
    )

  /** A function of an index, made at any time. */
  F = (depth: number) =>
    this.#fill(
      depth,
      'filter',
      'sumOfThree',
      ...(depth > 0
        ? [
            'summer(#X)',
            'smoother(#N)',
            '(#B ? #F : #F)',
            '(#B ? #F : #F)',
            '[#F, #F][#I & 1]',
            'counter(#N, 2).next',
          ]
        : []),
    )

  /** What `hold` makes. */
  H = (depth: number) =>
    this.#fill(
      depth,
      'kept',
      ...this.#locals.holder,
      ...(depth > 0 ? ['hold(#V)', 'hold(#N)', '(#B ? #H : #H)', '(#B ? hold(#V) : #H)'] : []),
    )

  /** Of any type. */
  V = (depth: number) =>
    this.#fill(
      depth,
      '#N',
      '#B',
      'maybe',
      'null',
      'undefined',
      'holes[1]',
      'options.extra',
      ...(depth > 0 ? ['(#B ? #V : #V)', '(#V ?? #N)', '(#B && #N)'] : []),
    )

  E = (depth: number) => {
    const outer = structuredClone(this.#locals)
    const text = `{ ${Array.from({ length: 1 + this.below(2) }, () => this.#statement(depth)).join(' ')} }`
    this.#locals = outer
    return text
  }

  #declare(kind: string, template: string, depth: number) {
    const name = `v${this.#names++}`
    const text = `let ${name} = ${this.#fill(depth, template)};`
    this.#locals[kind].push(name)
    return text
  }

  #statement(depth: number): string {
    const [choice, label] = [this.below(10), `l${this.#names++}`]
    if (choice === 0)
      return this.#declare(
        ...this.pick([
          ['number', '#N'],
          ['array', '#A'],
          ['point', '#P'],
          ['holder', '#H'],
        ]),
        3,
      )
    if (choice < 4 && depth > 0)
      return this.#fill(
        depth,
        'if (#B) #E else #E',
        'if (#B) #E',
        'for (let n = 0; n < x.length; n++) { #E total += x[n] }',
        'for (let k = 0; k < 3; k++) #E',
        'for (const each of stages) { total = each.step(#N); #E }',
        'for (const [i, v] of #D.entries()) { if (v > #N) continue; count += i; #E }',
        'x.forEach((v) => { if (v > 1) return; #E });',
        'switch (#S) { case "soft": #E case "x": #E break; default: #E }',
        `${label}: for (var i${label} = 0; i${label} < 20; i${label}++) for (const v of list.slice()) { if (v > #N) continue ${label}; if (#B) break ${label}; #E }`,
        '{ let k = 2; do #E while (k--) }',
        'for (let n = 0, read; n < list.length; n++, total += read(), read = null) { read = () => n + #N; #E }',
        'try #E catch { count = 7 }',
        '{ const steps = [0, 1].map((k) => () => (total += k + #N)); steps[#I & 1]() }',
      )
    const { number, array, point } = this.#locals
    return this.#fill(
      3,
      'total = #N;',
      'total = 0.5 * total + #N;',
      'count++;',
      'count++;',
      'isOn = #B;',
      'mode = #S;',
      'maybe = #B ? #P : null;',
      'holes[#I] = #N;',
      '#H.set(#V);',
      '#X[0] = #N;',
      'stages[0].gain = #N;',
      'counters[0].reset(#N);',
      '#A[#I] = #N;',
      '#A[#I] += #N;',
      '#L[0] = #N;',
      '#P.re = #N;',
      '[front, back] = [back, front];',
      'front = #A;',
      'back = #A;',
      'singles = Float32Array.from(#A);',
      'out.set(#A.subarray(0, 4), 1);',
      '#A.copyWithin(1, 2);',
      'block.set(x, count & 1023);',
      'queue.push(#N, #N);',
      'queue.unshift(#N);',
      'queue = #L;',
      'queue.length = Math.min(queue.length, 5);',
      'queue[queue.length] = #N;',
      'rows[#I & 1] = #L;',
      'point = #P;',
      'points.push(#P); if (points.length > 6) points.shift();',
      'points = points.filter((p) => p.re < #N);',
      '({ re: total, im: point.im } = #P);',
      'stage = stages[#I];',
      'filter = filters[#I % 3];',
      'tree = { value: #N, left: tree.right, right: #B ? leaf(#N) : tree.left };',
      'bytes.setInt16(#I, 999 * #N, #B);',
      'bytes.setFloat32(8, #N || 0);',
      'report.list = #L;',
      'Object.assign(point, { re: #N });',
      'seen.set(#S, #N);',
      'seen.delete(#S);',
      'tags.add(#I);',
      'if (#B) tags.clear();',
      'for (const key in gains) gains[key] += #N;',
      'if (x[2] > 1.2) throw new RangeError();',
      'if (x[3] > 1.2) total += Date.parse("x") || 1;',
      'if (x[3] > 1) filter = smoother(#N);',
      'if (x[2] > 1) stage = new Delay(4);',
      'if (x[1] > 1) stage = new Clip(#N);',
      'if (x[0] > 1) { String(1); back = x }',
      `${this.pick(number)} = #N;`,
      `${this.pick([...array, 'front'])} = #A;`,
      `${this.pick([...point, 'point'])} = #P;`,
    )
  }
}
