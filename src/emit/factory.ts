// A module that holds a kernel's factory twice: as code, for debuggers and for pages that forbid eval, and as text, for
// workers. What is long in it is there once.
import type { SourceMap } from '../compile/bundle/bundle.ts'
import { HOOKS } from '../compile/edits.ts'
import type { Compiled } from '../compile/index.ts'
import { distFile } from '../paths.ts'
import { literal } from './literal.ts'

export interface Emitted {
  code: string
  map?: SourceMap
}

export const runtime = (name: string, entry: string): string =>
  `import { ${name} } from ${literal(distFile(`runtime/${entry}.js`))}`

const nameOf = (unit: number): string => `${HOOKS}unit${unit}`

/** The source in pieces, with the index of each unit in its place. */
function splitAtUnits(source: string, units: string[]): (string | number)[] {
  let pieces: (string | number)[] = [source]
  for (const [i, unit] of units.entries()) {
    pieces = pieces.flatMap((piece) =>
      typeof piece === 'number' ? piece : piece.split(unit).flatMap((each, n) => (n ? [i, each] : each)),
    )
  }
  return pieces
}

/** No code of the user's follows a unit on its line, so the source map holds for both. */
function bothForms(source: string, units: string[]): { code: string; text: string } {
  if (!units.length) return { code: source, text: literal(source) }
  const pieces = splitAtUnits(source, units)
  const texts = pieces.map((piece) =>
    typeof piece === 'number' ? `/* @__PURE__ */ JSON.stringify(${nameOf(piece)})` : literal(piece),
  )
  return {
    code: pieces.map((piece) => (typeof piece === 'number' ? nameOf(piece) : piece)).join(''),
    text: `/* @__PURE__ */ [${texts.join(', ')}].join("")`,
  }
}

export function withFactory(
  before: string[],
  { text, map, units = [] }: Compiled,
  after: (program: string) => string,
  noEval?: boolean,
  /** A module with the long strings, which two forms of a kernel share. */
  dataId?: string,
): Emitted {
  const shares = dataId && text.data.length > 0
  const hasHooks = text.visible || text.isCompiled
  const head = [
    runtime('Program', 'program'),
    hasHooks ? runtime('hooks', 'hooks') : [],
    text.isCompiled ? runtime('canRunNative', 'native') : [],
    shares ? `import data from ${literal(dataId)}` : [],
    before,
    units.map((unit, i) => `const ${nameOf(i)} = ${unit}`),
    'const factory = (',
  ].flat()
  const source = bothForms(text.source, units)
  const others = literal({ ...text, noEval, source: undefined, ...(shares && { data: undefined }) })
  const fields = `{ source: ${source.text},${shares ? ' data,' : ''}${others.slice(1)}`
  const expression = `/* @__PURE__ */ new Program(${fields}, factory, ${hasHooks && 'hooks'}, ${text.isCompiled && 'canRunNative'})`
  return {
    code: [...head, source.code, ')', after(expression)].join('\n'),
    map: { ...map, mappings: ';'.repeat(head.join('\n').split('\n').length) + map.mappings },
  }
}
