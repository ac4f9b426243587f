import { homedir } from 'node:os'
import { resolve } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import type { Outcome } from '../build/project.ts'
import { readIfPresent } from '../files.ts'
import { distFile, relativeTo, shortName, toPosix } from '../paths.ts'
import { profiles, type Profiled } from '../profile/cached.ts'
import type { SourceLine } from '../profile/types.ts'
import { markup, type Content, type Html } from './html.ts'

/** A report is passed around, so it says nothing of where things are on this machine. */
export function withoutMachinePaths(text: string, root: string): string {
  const folders = [
    [distFile('.'), 'unplugin-unfold/dist/'],
    [`${toPosix(root)}/`, ''],
    [`${root}\\`, ''],
    [`${toPosix(homedir())}/`, '~/'],
  ]
  return folders
    .filter(([folder]) => folder.length > 2)
    .reduce(
      (result, [folder, name]) =>
        result.replaceAll(`file://${encodeURI(folder)}`, name).replaceAll(folder, name),
      stripVTControlCharacters(text),
    )
}

export interface SourceFile {
  name: string
  lines: string[]
}

/** One kernel in the report. */
export class Entry {
  /** The lines that something on the page points to, by anchor. They are shown however long their file. */
  readonly linked = new Set<string>()

  constructor(
    readonly id: string,
    readonly outcome: Outcome,
    readonly root: string,
    readonly files: SourceFile[],
    /** Absent until it has been measured. */
    readonly profiled: Profiled | undefined,
  ) {}

  get name(): string {
    return this.outcome.options.name
  }

  get file(): string {
    return shortName(relativeTo(this.root, this.outcome.file))
  }

  anchor({ file, line }: SourceLine): string | undefined {
    const index = this.files.findIndex(({ name }) => name === shortName(file))
    return index >= 0 && line <= this.files[index].lines.length ? `${this.id}-f${index}-L${line}` : undefined
  }

  lineAt({ file, line }: SourceLine): string {
    return this.files.find(({ name }) => name === shortName(file))?.lines[line - 1] ?? ''
  }

  link(place: SourceLine, text = `${place.file.replace(/.*\//, '')}:${place.line}`): Html {
    const anchor = this.anchor(place)
    if (!anchor) return markup`${text}`
    this.linked.add(anchor)
    return markup`<a href="#${anchor}" title="${shortName(place.file)}">${text}</a>`
  }

  /** A message, with each `file:line` in it linked to the source. */
  message(text: string): Content {
    const plain = withoutMachinePaths(text, this.root)
    const names = this.files.map(({ name }) => name.replace(/[^\w/]/g, (each) => `\\${each}`))
    if (!names.length) return plain
    return plain.split(new RegExp(`(?<![\\w/.-])((?:${names.join('|')}):\\d+)`)).map((part, i) => {
      const colon = part.lastIndexOf(':')
      return i % 2 ? this.link({ file: part.slice(0, colon), line: +part.slice(colon + 1) }, part) : part
    })
  }
}

/** The kernel's own file first. Without a bundle, the others are those that its error names. */
async function sourcesOf({ file, analysis, error = '' }: Outcome, root: string): Promise<SourceFile[]> {
  const texts = new Map<string, string | null | undefined>([[file, undefined]])
  if (analysis) {
    const { sources, sourcesContent } = analysis.kernel.map
    sources.forEach((path, i) => path.startsWith(distFile('.')) || texts.set(path, sourcesContent[i]))
  }
  texts.set(file, texts.get(file) ?? (await readIfPresent(file)))
  for (const [, path] of error.matchAll(/(?:^|\()([^\n():]+\.[cm]?[jt]sx?):\d+/gm)) {
    const other = toPosix(resolve(root, path))
    // A kernel can throw any text, so only the project's own scripts are read on its word.
    if (!texts.has(other) && !relativeTo(root, other).startsWith('..'))
      texts.set(other, await readIfPresent(other))
  }
  return [...texts].flatMap(([path, text]) =>
    text
      ? { name: shortName(relativeTo(root, path)), lines: text.trimEnd().split(/\r\n?|[\n\u2028\u2029]/) }
      : [],
  )
}

/** In an order that does not depend on which analysis ended first. */
export function entriesOf(outcomes: Outcome[], root: string): Promise<Entry[]> {
  const keyOf = ({ file, options }: Outcome): string => JSON.stringify([file, options])
  const sorted = outcomes.toSorted((a, b) => keyOf(a).localeCompare(keyOf(b), 'en'))
  return Promise.all(
    sorted.map(async (outcome, i) => {
      const profiled = outcome.analysis && profiles.get(outcome.analysis)
      return new Entry(`k${i + 1}`, outcome, root, await sourcesOf(outcome, root), profiled)
    }),
  )
}
