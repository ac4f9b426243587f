import { readFileSync } from 'node:fs'
import { parseFile, type Module } from '../ast.ts'

/** What a worker, a worklet or the build's analysis lacks. */
const PAGE_GLOBALS = ['window', 'document', 'self']

/** A global of a page that a file uses, and never tests with `typeof`. */
export function pageGlobalIn(file: string): string | undefined {
  let module: Module
  try {
    module = parseFile(readFileSync(file, 'utf8'), file)
  } catch {
    return // Not a script, or one that the bundler will report.
  }
  const free = module.scopes.globalScope!.through.map(({ identifier }) => identifier)
  const isTest = (use: unknown): boolean => {
    const parent = module.parentOf(use)
    return parent?.type === 'UnaryExpression' && parent.operator === 'typeof'
  }
  const uses = free.filter(({ name }) => PAGE_GLOBALS.includes(name))
  return uses.some(isTest) ? undefined : uses[0]?.name
}
