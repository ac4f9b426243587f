// Strict code that assigns a name which nothing declares throws, unless the program happens to have such a global.
// Libraries have such slips in functions that few call. As a write to a global, one would cost the kernel its threads.
import type * as ES from 'estree'
import type MagicString from 'magic-string'
import { span, type Module } from '../ast.ts'

/** The statement `name = …` whose target this is. */
function assignmentTo(module: Module, use: ES.Node): ES.Node | undefined {
  const parent = module.parentOf(use)
  const isTarget = parent?.type === 'AssignmentExpression' && parent.operator === '=' && parent.left === use
  const holder = module.parentOf(parent)
  const statement = holder?.type === 'SequenceExpression' ? module.parentOf(holder) : holder
  const isFirstOfLoop = statement?.type === 'ForStatement' && [parent, holder].includes(statement.init!)
  return isTarget && (statement?.type === 'ExpressionStatement' || isFirstOfLoop) ? parent : undefined
}

/** The statement or block in which all that follows an assignment runs only after it. */
function reachOf(module: Module, assignment: ES.Node): ES.Node {
  let statement = assignment
  while (!statement.type.endsWith('Statement')) statement = module.parentOf(statement)!
  const block = module.parentOf(statement)!
  return block.type === 'BlockStatement' ? block : statement
}

/** The assignments to a name, if no other use of it can come before one. No value from outside is then ever read. */
function assignmentsOfTemporary(module: Module, uses: ES.Node[]): ES.Node[] {
  const assignments = uses.flatMap((use) => assignmentTo(module, use) ?? [])
  const follows = (use: ES.Node, assignment: ES.Node): boolean =>
    module.functionOf(use) === module.functionOf(assignment) &&
    span(use)[0] >= span(assignment)[1] &&
    span(use)[1] <= span(reachOf(module, assignment))[1]
  const isSafe = (use: ES.Node): boolean =>
    !!assignmentTo(module, use) || assignments.some((each) => follows(use, each))
  return uses.every(isSafe) ? assignments : []
}

/** Makes variables of a bundle out of those of `names` that are only temporaries. Each assignment throws as before. */
export function ownTemporaries(module: Module, text: MagicString, names: string[]): void {
  const free = module.scopes.globalScope!.through.map(({ identifier }) => identifier as ES.Identifier)
  for (const name of names) {
    const uses = free.filter((use) => use.name === name)
    const assignments = assignmentsOfTemporary(module, uses)
    if (!assignments.length) continue
    const own = `${name}$undeclared`
    for (const use of uses) {
      const parent = module.parentOf(use)
      const holder =
        parent?.type === 'AssignmentPattern' && parent.left === use ? module.parentOf(parent) : parent
      text.update(...span(use), holder?.type === 'Property' && holder.shorthand ? `${name}: ${own}` : own)
    }
    // Reading the global throws just where assigning it would.
    for (const assignment of assignments) text.appendRight(span(assignment)[1], `, ${name}`)
    text.prepend(`var ${own}; `)
  }
}
