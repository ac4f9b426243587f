import type * as ES from 'estree'
import { isLoopNode } from '../../kernel-ast.ts'
import type { Target } from './builder.ts'
import { returnValue } from './calls.ts'
import type { Evaluator, Frame } from './evaluator.ts'
import { condition } from './expressions.ts'
import { loop } from './loops.ts'
import { areIdentical } from './operators.ts'
import { bindPattern } from './patterns.ts'
import { scoped } from './scopes.ts'
import { UNDEFINED } from './values.ts'

function breakable(
  e: Evaluator,
  about: Omit<Frame['targets'][number], 'breaks'>,
  work: (breaks: Target) => void,
): void {
  const { targets } = e.frame
  e.b.block((breaks) => {
    targets.push({ ...about, breaks })
    try {
      work(breaks)
    } finally {
      targets.pop()
    }
  })
}

/** Each case follows a block of its own, which the tests leave. */
function switchOn(e: Evaluator, node: ES.SwitchStatement, labels: string[]): void {
  const { b } = e
  const value = b.settle(e.expression(node.discriminant))
  breakable(e, { labels }, (breaks) =>
    scoped(e, node, () => {
      const starts: Target[] = []
      const choose = (): void => {
        node.cases.forEach(
          ({ test }, i) =>
            test &&
            b.branch(
              areIdentical(b, value, e.expression(test)),
              () => b.jump(starts[i]),
              () => {},
            ),
        )
        b.jump(starts[node.cases.findIndex(({ test }) => !test)] ?? breaks)
      }
      const upTo = (index: number): void => {
        if (index < 0) return choose()
        b.block((start) => {
          starts[index] = start
          upTo(index - 1)
        })
        for (const each of node.cases[index].consequent) e.statement(each)
      }
      upTo(node.cases.length - 1)
    }),
  )
}

function jump(e: Evaluator, { type, label }: ES.BreakStatement | ES.ContinueStatement): never {
  const goesOn = type === 'ContinueStatement'
  const target = e.frame.targets.findLast(({ labels, isBlock, continues }) =>
    label ? labels.includes(label.name) : goesOn ? continues : !isBlock,
  )
  // It leaves the part that is compiled.
  return target ? e.b.jump(goesOn ? target.continues! : target.breaks) : e.b.handBack('SYNTAX')
}

export function statement(e: Evaluator, node: ES.Node, labels: string[]): void {
  const { b } = e
  if (isLoopNode(node)) return loop(e, node, labels)
  if (labels.length && node.type !== 'LabeledStatement' && node.type !== 'SwitchStatement')
    return breakable(e, { labels, isBlock: true }, () => e.statement(node))
  switch (node.type) {
    case 'ExpressionStatement':
      return void e.expression(node.expression)
    case 'VariableDeclaration':
      if (node.kind.endsWith('using')) b.handBack('SYNTAX')
      for (const { id, init } of node.declarations) {
        const isTested =
          id.type === 'Identifier' && !e.frame.builtin && e.source.isTested(e.frame.module.declaredBy(id)!)
        if (init || node.kind !== 'var')
          bindPattern(e, id, init ? e.expression(init, isTested) : UNDEFINED, true)
      }
      return
    case 'BlockStatement':
      return scoped(e, node, () => node.body.forEach((each) => e.statement(each)))
    case 'IfStatement':
      return b.branch(
        condition(e, node.test),
        () => e.statement(node.consequent),
        () => void (node.alternate && e.statement(node.alternate)),
      )
    case 'ReturnStatement':
      return returnValue(e, node.argument ? e.expression(node.argument) : UNDEFINED)
    case 'BreakStatement':
    case 'ContinueStatement':
      return jump(e, node)
    case 'LabeledStatement':
      return e.statement(node.body, [...labels, node.label.name])
    case 'SwitchStatement':
      return switchOn(e, node, labels)
    case 'ThrowStatement':
      return b.handBack('THROWS')
    case 'TryStatement':
      // A run that would throw is handed back, so it never comes to `catch`.
      return node.finalizer ? b.handBack('SYNTAX') : e.statement(node.block)
    case 'EmptyStatement':
    case 'FunctionDeclaration':
      return
    default:
      b.handBack('SYNTAX')
  }
}
