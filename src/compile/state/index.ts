import type * as ES from 'estree'
import type MagicString from 'magic-string'
import { locate, type ProgramText } from '../../runtime/program.ts'
import { span, type Module, type Span } from '../ast.ts'
import type { SourceMap } from '../bundle/bundle.ts'
import { deriveClockwork, type Clockwork, type Home } from '../clocks/index.ts'
import { kernelOf, parseFactory } from '../kernel-ast.ts'
import { remap, type Remapped } from '../remap.ts'
import type { Insertion } from '../edits.ts'
import { expose, slotsOf, type Needs } from './expose.ts'
import { builtinsNamed, findLeaks, namesStored } from './outside.ts'
import { findSites, type Site } from './sites.ts'
import { usesOfParameters } from '../uses.ts'

/** Something in the source, with its `file:line`. */
export interface Named {
  name: string
  at?: string
}

/** A bundled kernel, read for its state. It gives the forms in which the runtime can see that. */
export class Exposure {
  readonly #module: Module
  readonly #sites: Site[]

  constructor(private readonly text: ProgramText) {
    this.#module = parseFactory(text.source)
    this.#sites = findSites(this.#module)
  }

  /** The factory as the analysis runs it, which has no use for a source map. */
  program(insertions: Insertion[] = []): ProgramText {
    return this.#programOf(
      expose(this.#module, this.#sites, { sites: [], scopes: [], insertions }, true).toString(),
    )
  }

  /** The factory as it ships. `names` are properties that the build saw arrays get. */
  shipped(
    map: SourceMap,
    root: string,
    names: string[],
    needs: Needs,
  ): Remapped & Pick<ProgramText, 'visible'> {
    const edited = expose(this.#module, this.#sites, needs, true)
    return { ...remap(edited, map, root), visible: this.#programOf('', names).visible }
  }

  /** The factory with its compiled code, for one thread. */
  compiled(needs: Needs): MagicString {
    return expose(this.#module, this.#sites, needs, false)
  }

  /** A slot of the closure that the site with this index makes. */
  slot(site: number, index: number): (Named & Pick<Home, 'holder'>) | undefined {
    const slot = this.#sites[site] && slotsOf(this.#sites[site])[index]
    if (!slot) return
    const { name, declaration = this.#sites[site].node } = slot
    const holder = declaration.type === 'Identifier' ? declaration : name.replace('this.', '')
    return { name, at: this.#where(declaration), holder }
  }

  clockwork(clocks: Home[]): Clockwork {
    return deriveClockwork(this.#module, clocks)
  }

  rangeOf(site: number): Span | undefined {
    return this.#sites[site] && span(this.#sites[site].node)
  }

  /** What keeps state outside the module, within the code that a call can reach. `planted` are the globals that loading set. */
  leakIn(reachable: Span[], planted: string[]): Named | undefined {
    const { code } = this.#module
    const isReached = (node: ES.Node): boolean =>
      reachable.some(([start, end]) => span(node)[0] >= start && span(node)[0] < end)
    const leaks = findLeaks(this.#module)
    const leak = leaks.find(({ node, isAlways }) => isAlways || isReached(node))
    if (leak) return { name: leak.what, at: this.#where(leak.node) }
    const words = new Set(
      planted.length ? reachable.flatMap((range) => code.slice(...range).match(/[\w$]+/g)) : [],
    )
    // A symbol may be held under any name, but its owner must be named.
    const name = planted.find((each) => words.has(each.startsWith('Symbol(') ? 'globalThis' : each))
    if (!name) return
    const setting = leaks.find(({ what }) => what.includes(name))
    return { name: `the global ${name}`, at: setting && this.#where(setting.node) }
  }

  #programOf(code: string, names: string[] = []): ProgramText {
    const visible = {
      globals: builtinsNamed(this.#module),
      parameters: usesOfParameters(this.#module, kernelOf(this.#module)),
      names: [...new Set([...namesStored(this.#module), ...names])],
    }
    return { ...this.text, source: code.slice(1, -1), visible }
  }

  #where({ loc }: ES.Node): string | undefined {
    return locate(this.text, loc!.start.line, loc!.start.column)
  }
}
