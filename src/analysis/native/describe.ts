// What was compiled, and what was not and why, in the user's own files and lines.
import type * as ES from 'estree'
import { isFunction, span, type Module } from '../../compile/ast.ts'
import { isLoopNode } from '../../compile/kernel-ast.ts'
import type { Compiled } from '../../compile/native/index.ts'
import type { Origin } from '../../compile/native/ir/nodes.ts'
import { REASONS } from '../../compile/native/reasons.ts'
import { locate, type ProgramText } from '../../runtime/program.ts'
import type { Attempt, Obstacle } from './attempt.ts'
import { isHot, isInterpreted, type Choice } from './choose.ts'
import type { CompiledFunction, LoopReport, NativeResult, Reason } from './types.ts'

const LONGEST_QUOTE = 48
const LEAST_SHARE = 0.02

/** The call or the member that a name is the start of. */
function phraseAround(module: Module, node: ES.Node): ES.Node {
  const parent = module.parentOf(node)!
  const isStart =
    Reflect.get(parent, 'callee') === node ||
    (node.type === 'Identifier' && Reflect.get(parent, 'object') === node)
  return isStart ? phraseAround(module, parent) : node
}

function subjectOf(module: Module, { node, code }: Obstacle): string {
  if (isLoopNode(node)) return 'this loop'
  if (node.type === 'Program' || (code !== 'KEPT' && (isFunction(node) || node.type === 'BlockStatement')))
    return 'this function'
  const text = module.code
    .slice(...span(phraseAround(module, node)))
    .replace(/\s+/g, ' ')
    .replace(/\b(\w+)\$\d+\b/g, '$1')
  return `\`${text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE - 1)}…` : text}\``
}

export class Description {
  /** Where each line of the factory begins. */
  readonly #starts = [0]

  constructor(
    private readonly module: Module,
    private readonly text: ProgramText,
    private readonly choice: Choice,
  ) {
    for (const { index } of module.code.matchAll(/\r\n?|[\n\u2028\u2029]/g)) this.#starts.push(index + 1)
  }

  get result(): Omit<NativeResult, 'needs'> {
    const { whole, parts, work } = this.choice
    const units = [whole, ...parts.values()].flatMap(({ compiled }) => compiled ?? [])
    const interpreted = work.all.reduce(
      (sum, each) => sum + (isInterpreted(each, parts) ? each.ownWork : 0),
      0,
    )
    const share = whole.compiled ? 1 - whole.handedBack : units.length && 1 - interpreted / work.total
    const reasons = this.#reasons()
    return {
      compiled: { whole: !!whole.compiled, share: rounded(share), reasons },
      timeShare:
        1 - share * (units.length && Math.min(...units.map(({ unit }) => unit.saving / (unit.script || 1)))),
      loops: this.#loops(units, reasons),
      functions: units.flatMap((each) => this.#functions(each)),
    }
  }

  #lineOf(offset: number): number {
    return this.#starts.findLastIndex((start) => start <= offset) + 1
  }

  #where(offset: number): string {
    const line = this.#lineOf(offset)
    return locate(this.text, line, offset - this.#starts[line - 1]) ?? this.text.name
  }

  /** The work of all that runs it, and that is not compiled. */
  #shareOf(obstacle: Obstacle, attempt: Attempt): number {
    const { work, parts } = this.choice
    const isCause = obstacle.node === attempt.obstacle?.node
    if (attempt.compiled && attempt === this.choice.whole) return isCause ? attempt.handedBack : 0
    if (!isCause && (attempt.compiled || !work.hasRun(obstacle.node))) return 0
    const isAll =
      attempt === this.choice.whole &&
      isCause &&
      (isFunction(obstacle.node) || !work.around(obstacle.node).size)
    const own = work.all.find(({ node }) => node === obstacle.node)
    if (own) return own.work / work.total
    const kept = [...(isAll ? work.all : work.around(obstacle.node))].filter((each) =>
      isInterpreted(each, parts),
    )
    return work.total ? kept.reduce((sum, each) => sum + each.ownWork, 0) / work.total : 1
  }

  #reasons(): Reason[] {
    const { whole, parts } = this.choice
    const found = new Map<string, Reason>()
    for (const attempt of [whole, ...parts.values()]) {
      // A throw is no loss, as the call ends there.
      for (const each of [
        attempt.obstacle ?? [],
        attempt.exits.filter(({ code }) => code !== 'THROWS'),
      ].flat() as Obstacle[]) {
        const text = `${subjectOf(this.module, each)} ${REASONS[each.code]}${each.detail ? `: ${each.detail}` : ''}`
        const reason = {
          code: each.code,
          at: this.#where(span(each.node)[0]),
          share: rounded(this.#shareOf(each, attempt)),
          text,
        }
        if (reason.share > (found.get(reason.at + text)?.share ?? -1)) found.set(reason.at + text, reason)
      }
    }
    return [...found.values()].sort((a, b) => b.share - a.share)
  }

  #loops(units: Compiled[], reasons: Reason[]): LoopReport[] {
    const { work, whole, parts } = this.choice
    const reports = new Map<string, LoopReport>()
    const cyclesOf = ({ cycles, counts }: Origin): number => cycles * counts.trips
    for (const { origins, verdicts } of units) {
      const total = origins.reduce((sum, each) => sum + cyclesOf(each), 0)
      for (const at of new Set(origins.map((each) => each.at))) {
        const cycles = origins.reduce((sum, each) => sum + (each.at === at ? cyclesOf(each) : 0), 0)
        const verdict = verdicts.get(at)
        const report = {
          at: this.#where(at),
          native: true,
          vector: verdict === true,
          reason: verdict === true ? null : (verdict ?? null),
        }
        if (cycles > LEAST_SHARE * total && !reports.get(report.at)?.vector) reports.set(report.at, report)
      }
    }
    for (const each of whole.compiled ? [] : work.all) {
      if (!isLoopNode(each.node) || !isHot(each, work) || !isInterpreted(each, parts)) continue
      const at = this.#where(span(each.node)[0])
      const inside = [
        parts.get(each)?.obstacle ?? [],
        whole.exits.filter(({ node }) => work.hasRun(node) && work.around(node).has(each)),
      ].flat()
      const cause = inside.length
        ? `${subjectOf(this.module, inside[0])} ${REASONS[inside[0].code]}`
        : reasons.find(({ code }) => code === 'FAILED')?.text
      if (!reports.has(at))
        reports.set(at, { at, native: false, vector: false, reason: cause ?? `it ${REASONS.NO_GAIN}` })
    }
    return [...reports.values()].sort((a, b) => a.at.localeCompare(b.at, 'en', { numeric: true }))
  }

  #functions({ heads }: Compiled): CompiledFunction[] {
    return [...heads].map(([name, offsets]) => ({ name, lines: offsets.map((at) => this.#lineOf(at)) }))
  }
}

const rounded = (share: number): number => Math.round(1000 * Math.min(1, share)) / 1000
