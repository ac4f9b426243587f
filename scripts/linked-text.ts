import { dirname, join, resolve } from 'node:path'
import { parse } from 'acorn'
import { buildSync, type BuildOptions } from 'esbuild'

const OPTIONS = { bundle: true, format: 'esm', minify: true, target: 'es2022', write: false } as const

const bundle = (options: BuildOptions): string => buildSync({ ...options, ...OPTIONS }).outputFiles[0].text

function filesOf(entry: string): string[] {
  const { metafile } = buildSync({ ...OPTIONS, entryPoints: [entry], metafile: true })
  return Object.keys(metafile.inputs).map((file) => resolve(file))
}

/** A bundle as a function. Its imports, each given as `name from 'file'`, become parameters, and its exports the result. */
function asFunction(code: string): { text: string; imports: [name: string, file: string][] } {
  const parameters = new Map<string, string>()
  const aliases: string[] = []
  const statements: string[] = []
  let result = ''
  const textOf = ({ start, end }: { start: number; end: number }): string => code.slice(start, end)
  for (const node of parse(code, { ecmaVersion: 'latest', sourceType: 'module' }).body) {
    if (node.type === 'ExportNamedDeclaration')
      result = node.specifiers.map(({ exported, local }) => `${textOf(exported)}:${textOf(local)}`).join()
    else if (node.type !== 'ImportDeclaration') statements.push(textOf(node))
    else
      for (const specifier of node.specifiers) {
        if (specifier.type !== 'ImportSpecifier') throw new Error(`Import by name: ${textOf(node)}`)
        const key = JSON.stringify([textOf(specifier.imported), node.source.value])
        if (parameters.has(key)) aliases.push(`${specifier.local.name}=${parameters.get(key)}`)
        else parameters.set(key, specifier.local.name)
      }
  }
  const body = `${aliases.length ? `const ${aliases.join()};` : ''}${statements.join('')}return{${result}}`
  return {
    text: `(${[...parameters.values()].join()})=>{"use strict";${body}}`,
    imports: [...parameters.keys()].map((key) => JSON.parse(key) as [string, string]),
  }
}

/**
 * The module that `import … from 'linked:./index.ts'` gives. The files that `host` reaches stay out of the text and are
 * passed to it, so that a thread has one copy of each class and of each variable.
 */
export function linkedModule(file: string, host: string): string {
  const folder = dirname(file)
  const { text, imports } = asFunction(
    bundle({ entryPoints: [file], outdir: folder, external: filesOf(host) }),
  )
  const module = [
    ...imports.map(
      ([name, from], i) => `import { ${name} as $${i} } from ${JSON.stringify(join(folder, from))}`,
    ),
    `export const imports = [${imports.map((_, i) => `$${i}`).join()}]`,
  ].join('\n')
  const copy = asFunction(bundle({ stdin: { contents: module, resolveDir: folder } }))
  return [
    module,
    `export const text = ${JSON.stringify(text)}`,
    `export const importsText = ${JSON.stringify(`(${copy.text})().imports`)}`,
  ].join('\n')
}
