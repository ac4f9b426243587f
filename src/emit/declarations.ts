import type { Part } from '../options/query.ts'
import { relativeTo } from '../paths.ts'
import { docComment, literal } from './literal.ts'

export interface Declared {
  part: Part
  kernel: string
  exportName: string
  /** Absent if the kernel was not analysed. */
  help?: string
}

/** A specifier that every module resolution mode accepts: `./fir.js` for `fir.ts`. */
function specifierFor(directory: string, file: string): string {
  const path = relativeTo(directory, file).replace(/\.([cm]?)tsx?$/, '.$1js')
  return path.startsWith('../') ? path : `./${path}`
}

/** The types of one generated module, for a file in `directory`. */
export function declarations(
  { part, kernel, exportName, help }: Declared,
  directory: string,
  isAmbient: boolean,
): string {
  const indent = isAmbient ? '  ' : ''
  const module = `typeof import(${literal(specifierFor(directory, kernel))})`
  const type = `(${module})[${literal(exportName)}]${part === 'audio' ? `, ${module}` : ''}`
  const constant = (name: string, generic: string, doc: string, isExported = true): string[] => [
    docComment(doc, indent),
    `${indent}${isExported ? 'export ' : ''}${isAmbient ? '' : 'declare '}const ${name}: import("unplugin-unfold").${generic}<${type}>`,
  ]
  const withHelp = (first: string): string => (help ? `${first}\n\n${help}` : first)
  const members = {
    mt: ['Mt', withHelp('The kernel on several threads.')],
    st: ['St', 'The kernel on the calling thread, with no latency and with state of its own.'],
    analyzer: [
      'Analyzer',
      withHelp('Compares the kernel on several threads with the plain function, and times both.'),
    ],
  } as const
  if (part === 'audio') {
    return constant(
      'createAudioNode',
      'CreateAudioNode',
      withHelp('Makes an AudioWorkletNode that runs the kernel.'),
    ).join('\n')
  }
  if (part === 'mt' || part === 'st' || part === 'analyzer') {
    return [
      ...constant(part, members[part][0], members[part][1], false),
      `${indent}export default ${part}`,
    ].join('\n')
  }
  return [
    ...Object.entries(members).flatMap(([name, [generic, doc]]) => constant(name, generic, doc)),
    `${indent}export const help: string`,
    `${indent}export default mt`,
  ].join('\n')
}
