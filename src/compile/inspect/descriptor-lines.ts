import type * as ES from 'estree'
import type { DescriptorLines } from '../../analysis/descriptors.ts'
import { relativeTo } from '../../paths.ts'
import { parseFile } from '../ast.ts'

const NAME = 'parameterDescriptors'

/** Where a kernel's file declares its parameters. */
export function descriptorLines(code: string, file: string, root: string): DescriptorLines {
  const at = (line: number): string => `${relativeTo(root, file)}:${line}`
  const all = at(code.slice(0, Math.max(0, code.indexOf(NAME))).split('\n').length)
  let value: ES.Node | undefined
  try {
    value = code.includes(NAME) ? parseFile(code, file).exported(NAME) : undefined
  } catch {
    // Syntax that only the bundler knows.
  }
  const elements = value?.type === 'ArrayExpression' ? value.elements : []
  const isListed = elements.every((each) => each && each.type !== 'SpreadElement')
  return {
    all: value ? at(value.loc!.start.line) : all,
    each: isListed ? elements.map((each) => at(each!.loc!.start.line)) : [],
  }
}
