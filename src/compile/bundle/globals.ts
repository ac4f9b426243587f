// Gives globals the meaning that the host gives them, by its `define`, `inject` or ProvidePlugin.
import type { InputOptions, Plugin } from 'rolldown'
import type { Settings } from './settings.ts'

const OBJECT = '\0unfold_object:'
const PROVIDED = '\0unfold_provided:'

export function globalOptions({
  define,
  objects = {},
  inject,
  provide = {},
}: Settings): InputOptions['transform'] {
  const all = { define: { ...define }, inject: { ...inject } }
  Object.keys(objects).forEach((key, i) => {
    all.define[key] = `unfoldDefined${i}`
    all.inject[`unfoldDefined${i}`] = OBJECT + key
  })
  for (const name of Object.keys(provide)) all.inject[name] = PROVIDED + name
  return all
}

/** The modules that `globalOptions` names. */
export function globalsPlugin({ objects = {}, provide = {} }: Settings): Plugin {
  const texts = new Map(
    Object.entries(objects).map(([key, json]) => [OBJECT + key, `export default ${json}`]),
  )
  return {
    name: 'unfold:globals',
    resolveId: {
      order: 'pre',
      async handler(source, importer) {
        if (texts.has(source)) return source
        if (!source.startsWith(PROVIDED)) return
        // Each module that uses the name finds the package from its own folder.
        const [request, ...keys] = provide[source.slice(PROVIDED.length)]
        const file = (await this.resolve(request, importer, { kind: 'require-call' }))?.id ?? request
        const path = keys.map((key) => `[${JSON.stringify(key)}]`).join('')
        const text = `export default require(${JSON.stringify(file)})${path}`
        // The id shows in the bundle, which must not depend on where the project is.
        const id = [...texts].find(([, known]) => known === text)?.[0] ?? `${source}:${texts.size}`
        texts.set(id, text)
        return id
      },
    },
    load: { order: 'pre', handler: (id) => texts.get(id) },
  }
}
