// Puts what Rolldown and Oxc report into this package's words.
import { isAbsolute } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import type { RolldownLog } from 'rolldown'
import { relativeTo, shortName } from '../../paths.ts'
import { messageOf, UnfoldError } from '../../runtime/errors.ts'
import { explainSloppySyntax } from './sloppy.ts'

/** These say nothing of what the code computes. Any other warning may, so it is passed on. */
const HARMLESS = new Set([
  'BUNDLER_TIMINGS',
  'PLUGIN_TIMINGS',
  'PREFER_BUILTIN_FEATURE',
  'SOURCEMAP_BROKEN',
  'CONFIGURATION_FIELD_CONFLICT',
  'INEFFECTIVE_DYNAMIC_IMPORT',
  'LARGE_BARREL_MODULES',
  'DEPRECATED_IMPORT_ASSERTION',
  'INVALID_ANNOTATION',
  'MODULE_LEVEL_DIRECTIVE',
])

const EVAL =
  'eval may find the wrong variable, as bundling renames them. Use new Function, and pass it what it needs.'

const textOf = (message: string): string =>
  messageOf(stripVTControlCharacters(message))
    .trim()
    .replace(/^\[[A-Z_]+\] /, '')

export function explain(error: unknown, root: string): UnfoldError {
  const logs = (error as { errors?: RolldownLog[] }).errors ?? [{ message: messageOf(error) }]
  const lines = logs.slice(0, 3).map(({ message, id, loc, code }) => {
    const where = id && loc && isAbsolute(id) ? `${relativeTo(root, id)}:${loc.line}:${loc.column + 1}: ` : ''
    return `${where}${code === 'PARSE_ERROR' ? 'syntax error: ' : ''}${textOf(message)}`
  })
  const { code, id } = logs[0]
  const advice = code === 'PARSE_ERROR' && id && /\.c?js$/.test(id) ? explainSloppySyntax(id) : ''
  return new UnfoldError('BAD_KERNEL', lines.join('\n') + advice, { cause: logs[0].code })
}

/** None if it is harmless. */
export function warningFor({ code = '', message, id, loc }: RolldownLog, root: string): string | undefined {
  if (HARMLESS.has(code)) return
  const where = id && isAbsolute(id) ? `${shortName(relativeTo(root, id))}${loc ? `:${loc.line}` : ''}: ` : ''
  const text = code === 'EVAL' ? EVAL : textOf(message).split('\n')[0]
  return `${where}${text.replace(/\w$/, '$&.')} A plain import may give other results.`
}
