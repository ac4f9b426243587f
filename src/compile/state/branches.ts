// The branches of a kernel, so that a lane can tell when a call takes one that the build never ran.
import type * as ES from 'estree'
import { FALSY, NULLISH, TRUTHY } from '../../runtime/state/hooks.ts'
import { isFunction, span, walk, type Module } from '../ast.ts'
import { factoryOf, parseFactory } from '../kernel-ast.ts'
import { HOOKS, type Edits } from '../edits.ts'

interface Branch {
  node: ES.Node
  /** The ways that it can go, each as the conditions that lead there. */
  ways: number[]
  /** Writes a call of the hooks, whose second argument is given. */
  insert(edits: Edits, argument: number): void
}

/** In the order of the source, which numbers them. */
export function findBranches(module: Module): Branch[] {
  const branches: Branch[] = []
  const condition = (node: ES.Node, isNullish = false): void =>
    void branches.push({
      node,
      ways: isNullish ? [TRUTHY | FALSY, NULLISH] : [TRUTHY, FALSY | NULLISH],
      insert: (edits, argument) => edits.wrap(node, ` ${HOOKS}.branch((`, `), ${argument})`),
    })
  const entry = (node: ES.Node, put: (edits: Edits, statement: string) => unknown): void =>
    void branches.push({
      node,
      ways: [TRUTHY],
      insert: (edits, argument) => put(edits, `${HOOKS}.branch(1, ${argument});`),
    })
  walk(factoryOf(module).body, (node) => {
    if (node.type === 'SwitchCase') {
      const [first] = node.consequent
      entry(node, (edits, statement) => first && edits.text.appendLeft(span(first)[0], statement))
    } else if (node.type === 'SwitchStatement' && node.cases.every(({ test }) => test)) {
      entry(node, (edits, statement) =>
        edits.text.appendRight(span(node)[1] - 1, `;break; default: ${statement}`),
      )
    } else if ('test' in node && node.test) condition(node.test)
    else if (node.type === 'LogicalExpression') condition(node.left, node.operator === '??')
    else if (isFunction(node)) entry(node, (edits, statement) => edits.open(node, statement))
    else if (node.type === 'CatchClause') entry(node, (edits, statement) => edits.open(node.body, statement))
    else if (node.type === 'AssignmentExpression' && /^(\?\?|&&|\|\|)=/.test(node.operator)) {
      branches.push({
        node,
        ways: [TRUTHY],
        insert: (edits, argument) => edits.wrap(node.right, `(${HOOKS}.branch(1, ${argument}), `, ')'),
      })
    }
  })
  return branches
}

/** What the build saw: by branch the conditions that it met, and the code that a call can reach. */
export interface Coverage {
  seen: number[]
  reachable: [start: number, end: number][]
}

/** The branches that a call can reach and that have a way the build never saw, each with the conditions that it did. */
export function unseenBranches(module: Module, { seen, reachable }: Coverage): [Branch, known: number][] {
  return findBranches(module).flatMap((branch, number): [Branch, number][] => {
    const taken = branch.ways.filter((way) => way & seen[number])
    return taken.length < branch.ways.length && isWithin(branch.node, reachable)
      ? [[branch, taken[0] ?? 0]]
      : []
  })
}

const isWithin = (node: ES.Node, spans: Coverage['reachable']): boolean =>
  spans.some(([start, end]) => span(node)[0] >= start && span(node)[0] < end)

export const hasUnseenBranch = (source: string, coverage: Coverage, spans: Coverage['reachable']): boolean =>
  unseenBranches(parseFactory(source), coverage).some(([{ node }]) => isWithin(node, spans))

/** With a coverage, flags each branch that it lacks. Without, has every branch give its number to the hooks. */
export function flagBranches(module: Module, edits: Edits, coverage?: Coverage): void {
  if (coverage) for (const [{ insert }, known] of unseenBranches(module, coverage)) insert(edits, known)
  else findBranches(module).forEach(({ insert }, number) => insert(edits, number))
}
