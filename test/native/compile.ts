// The compiler without the build around it.
import { countLoops } from '../../src/analysis/loops/hot.ts'
import { compileHot } from '../../src/analysis/loops/index.ts'
import { Rehearsal } from '../../src/analysis/loops/rehearsal.ts'
import { lowerAll } from '../../src/analysis/loops/sight.ts'
import { insertionsOf } from '../../src/analysis/loops/choose.ts'
import { parseFactory } from '../../src/compile/kernel-ast.ts'
import { SHARED } from '../../src/compile/native/entry.ts'
import { compileNest } from '../../src/compile/native/index.ts'
import { insertInto } from '../../src/compile/edits.ts'

const textOf = (body: string) => ({
  name: 'kernel',
  source: `function (unfoldData) { "use strict";\n${body}\n}`,
  data: [],
  files: [],
  lines: [],
})

function instantiate({ source }, insertions) {
  const data = []
  const native = (0, eval)(insertInto(source, insertions).toString())(data)
  return {
    plain: (0, eval)(`(${source})`)([]),
    native,
    sites: [...(data[Symbol.for(SHARED)]?.sites.values() ?? [])],
  }
}

/** `body` is a module's text that ends by returning the kernel. */
export async function compileChosen(body: string, args: () => unknown[]) {
  const text = textOf(body)
  const { loops, insertions } = await compileHot(text, { at: args }, () => {})
  return { loops, ...instantiate(text, insertions) }
}

/** Compiles the outermost nests whether or not they pay. `trips` overrides what the examples show. */
export async function compileForced(body: string, args: () => unknown[], trips?: number) {
  const text = textOf(body)
  const rehearsal = new Rehearsal(parseFactory(text.source), text, { at: args }, () => {})
  rehearsal.frames = 1
  const { all } = await countLoops(rehearsal)
  const counts = new Map(all.map((each) => [each.node, each.trips / each.entries]))
  const outermost = all.filter(({ parents }) => parents.has(undefined))
  const { lowered } = await lowerAll(rehearsal, outermost, { tripsOf: (node) => trips ?? counts.get(node) })
  const nests = [...lowered].flatMap(([{ node }, nest]) =>
    nest instanceof Error ? [] : compileNest(rehearsal.module, node, nest),
  )
  if (!nests.length) throw [...lowered.values()][0]
  return { nests, ...instantiate(text, insertionsOf(rehearsal, nests)) }
}
