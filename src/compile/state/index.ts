import type * as ES from 'estree'
import type MagicString from 'magic-string'
import { locate, type ProgramText } from '../../runtime/program.ts'
import type { Proof } from '../../runtime/state/groups.ts'
import type { Module } from '../ast.ts'
import type { SourceMap } from '../bundle/bundle.ts'
import { deriveClockwork, type Clockwork, type Home } from '../clocks/index.ts'
import type { Insertion } from '../edits.ts'
import { insertionsOf, NO_CHECKS, wrappingsOf, type Checks } from '../effects/checks.ts'
import { parseFactory } from '../kernel-ast.ts'
import { remap, type Remapped } from '../remap.ts'
import { Codes } from './codes.ts'
import { expose, NO_NEEDS, slotsOf, type Needs } from './expose.ts'
import { findSites, type Site } from './sites.ts'

const NAMESPACES = /^(globalThis|self|Math|JSON|Reflect|Atomics|Intl|process|performance|crypto)$/

/** Something in the source, with its `file:line`. */
export interface Named {
  name: string
  at?: string
}

/** What a call can change, and the checks on which that rests. */
export interface Proofs {
  proof?: Proof
  checks: Checks
}

/** A bundled kernel, read for its state. It gives the forms in which the runtime can see that. */
export class Exposure {
  readonly module: Module
  readonly codes: Codes
  readonly #sites: Site[]

  constructor(
    readonly text: ProgramText,
    public proofs: Proofs = { checks: NO_CHECKS },
  ) {
    this.module = parseFactory(text.source)
    this.#sites = findSites(this.module)
    this.codes = new Codes(this.module, this.#sites)
  }

  /** The factory as the analysis runs it, which has no use for a source map. */
  program(insertions: Insertion[] = []): ProgramText {
    const source = this.#visible({ ...NO_NEEDS, insertions })
      .toString()
      .slice(1, -1)
    return { ...this.text, source, visible: this.#facts() }
  }

  /** The factory as it ships. */
  shipped(map: SourceMap, root: string, needs: Needs): Remapped & Pick<ProgramText, 'visible'> {
    return { ...remap(this.#visible(needs), map, root), visible: this.#facts() }
  }

  /** The factory with its compiled code, for one thread. */
  compiled(needs: Needs): MagicString {
    return expose(this.module, this.#sites, needs, false)
  }

  /** A slot of the closure that the site with this index makes. */
  slot(site: number, index: number): (Named & Pick<Home, 'holder'>) | undefined {
    const slot = this.#sites[site] && slotsOf(this.#sites[site])[index]
    if (!slot) return
    const { name, declaration = this.#sites[site].node } = slot
    const holder = declaration.type === 'Identifier' ? declaration : name.replace('this.', '')
    return { name, at: this.where(declaration), holder }
  }

  clockwork(clocks: Home[]): Clockwork {
    return deriveClockwork(this.module, clocks, wrappingsOf(this.proofs.checks))
  }

  where({ loc }: ES.Node): string | undefined {
    return locate(this.text, loc!.start.line, loc!.start.column)
  }

  #visible(needs: Needs): MagicString {
    const insertions = [...insertionsOf(this.module, this.proofs.checks), ...needs.insertions]
    return expose(this.module, this.#sites, { ...needs, insertions }, true)
  }

  #facts(): ProgramText['visible'] {
    const names = new Set(this.module.scopes.globalScope!.through.map(({ identifier }) => identifier.name))
    const globals = [...names].filter(
      (name) => NAMESPACES.test(name) || typeof Reflect.get(globalThis, name) === 'function',
    )
    return { globals, proof: this.proofs.proof }
  }
}
