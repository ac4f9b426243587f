import type * as ES from 'estree'
import { isFunction, span, type Module } from './ast.ts'
import { kernelOf } from './kernel-ast.ts'

/** An expression for what a parameter's pattern has bound, in the shape of its argument. */
function boundBy(pattern: ES.Pattern): string {
  if (pattern.type === 'Identifier') return pattern.name
  if (pattern.type === 'AssignmentPattern') return boundBy(pattern.left)
  if (pattern.type !== 'ObjectPattern') return 'undefined'
  const fields = pattern.properties.flatMap((property) => {
    if (property.type === 'RestElement' || property.computed) return []
    const { key, value } = property
    const name = key.type === 'Identifier' ? key.name : String((key as ES.Literal).value)
    return `[${JSON.stringify(name)}]: ${boundBy(value)}`
  })
  return `{ ${fields.join(', ')} }`
}

/** For a bundled kernel: a function that gives a call's arguments with the defaults filled in. */
export function defaultsSource(module: Module): string | undefined {
  const kernel = kernelOf(module)
  if (!isFunction(kernel)) return
  const parameters = kernel.params.map((each) => module.code.slice(...span(each)))
  return `(${parameters.join(', ')}) => [${kernel.params.map(boundBy).join(', ')}]`
}
