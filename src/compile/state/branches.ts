// The branches of a kernel, so that a lane can tell when a call takes one that the build never ran.
import type * as ES from 'estree'
import { FALSY, NULLISH, TRUTHY } from '../../runtime/state/hooks.ts'
import { isFunction, span, walk, type Module } from '../ast.ts'
import { factoryOf } from '../kernel-ast.ts'
import { HOOKS, type Edits } from './edits.ts'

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

/** With a coverage, flags each branch that it lacks. Without, has every branch give its number to the hooks. */
export function flagBranches(module: Module, edits: Edits, coverage?: Coverage): void {
  for (const [number, { node, ways, insert }] of findBranches(module).entries()) {
    if (!coverage) {
      insert(edits, number)
      continue
    }
    const taken = ways.filter((way) => way & coverage.seen[number])
    const [at] = span(node)
    if (taken.length < ways.length && coverage.reachable.some(([start, end]) => at >= start && at < end))
      insert(edits, taken[0] ?? 0)
  }
}
