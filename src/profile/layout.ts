import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { parse, tokTypes, type Token } from 'acorn'
import type * as ES from 'estree'
import { isFunction, span, walk } from '../compile/ast.ts'
import type { Compiled } from '../compile/index.ts'
import { distFile, relativeTo } from '../paths.ts'
import type { ProgramText } from '../runtime/program.ts'
import type { SourceLine } from './types.ts'

/** A line break next to these would change what the code means. */
const KEEPS_NEXT = /^(return|throw|break|continue|yield|async|using)$/
const KEEPS_PREVIOUS = new Set([
  tokTypes.incDec,
  tokTypes.arrow,
  tokTypes.template,
  tokTypes.invalidTemplate,
  tokTypes.backQuote,
  tokTypes.dollarBraceL,
])
const PUNCTUATION = /^[{}()[\];,]?$/

export interface Layout {
  /** The factory, in parentheses. */
  text: ProgramText
  /** By line of the text, from 1. */
  places: (SourceLine | undefined)[]
  /** Where each token that does something is in the text. */
  tokens: { offset: number; place: SourceLine }[]
}

function tokenize(code: string): [ES.Program, Token[]] {
  const tokens: Token[] = []
  const program = parse(code, { ecmaVersion: 'latest', locations: true, onToken: tokens })
  return [program as unknown as ES.Program, tokens]
}

function stackTable(places: Layout['places']): Pick<ProgramText, 'files' | 'lines'> {
  const files = [...new Set(places.flatMap((place) => place?.file ?? []))]
  const lines: number[] = []
  let last = { from: 0, to: 0 }
  places.forEach((place, from) => {
    if (!place) return
    lines.push(from - last.from, 0, files.indexOf(place.file), place.line - last.to)
    last = { from, to: place.line }
  })
  return { files, lines }
}

/**
 * V8 gives time by line, with no column, and the bundler joins lines: two loops and their body can become
 * one. This breaks the factory's text so that each line is of one original line and of one function.
 */
export function layOut({ text, map }: Compiled, root: string): Layout {
  const code = `(${text.source})`
  const [program, tokens] = tokenize(code)
  const trace = new TraceMap(map)
  const own = distFile('.')
  const names = new Map(trace.resolvedSources.map((each, i) => [each, map.sources[i]]))
  const files = new Map(map.sources.map((each) => [each, relativeTo(root, each)]))
  const origins = tokens.map(({ loc }): SourceLine | undefined => {
    const { source, line } = originalPositionFor(trace, loc!.start)
    const path = source === null ? undefined : names.get(source)
    return path && !path.startsWith(own) ? { file: files.get(path)!, line: line! } : undefined
  })

  const starts = new Set<number>()
  const ends = new Set<number>()
  walk(program, (node) => {
    if (!isFunction(node)) return
    if (node.type === 'ArrowFunctionExpression') starts.add(span(node)[0])
    starts.add(span(node.body)[0])
    ends.add(span(node)[1])
  })
  const textOf = ({ start, end }: Token): string => code.slice(start, end)
  const pieces = tokens.map((token, i) => {
    const previous = tokens[i - 1] as Token | undefined
    const piece = code.slice(previous?.end ?? 0, token.end)
    if (!previous || previous.loc!.end.line < token.loc!.start.line) return piece
    const moves = origins[i]?.line !== origins[i - 1]?.line || origins[i]?.file !== origins[i - 1]?.file
    const wantsBreak = moves || starts.has(token.start) || ends.has(previous.end)
    const mayBreak = !KEEPS_PREVIOUS.has(token.type) && !KEEPS_NEXT.test(textOf(previous))
    return wantsBreak && mayBreak ? `\n${piece}` : piece
  })

  const source = pieces.join('')
  const layout: Omit<Layout, 'text'> = { places: [], tokens: [] }
  tokenize(source)[1].forEach(({ start, loc }, i) => {
    const place = origins[i]
    if (!place) return
    layout.places[loc!.start.line] ??= place
    if (!PUNCTUATION.test(textOf(tokens[i]))) layout.tokens.push({ offset: start, place })
  })
  return { ...layout, text: { ...text, source, ...stackTable(layout.places) } }
}
