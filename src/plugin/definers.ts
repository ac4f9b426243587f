// Rollup has no `define` or `inject` but two plugins, which work as well in a kernel's bundle.
import type { Plugin, PluginContext } from 'rollup'
import { parseRequest } from '../options/query.ts'
import { warnOnce } from '../warn.ts'

export const definersAmong = (plugins: readonly { name: string }[]): unknown[] =>
  plugins.filter(({ name }) => /^(builtin:)?(replace|inject)$/.test(name))

/** The host runs them on a generated module too, which holds files that their filters had left out. */
export async function warnOfSecondPass(
  context: PluginContext,
  definers: readonly unknown[],
  code: string,
  id: string,
): Promise<void> {
  const { part, path } = parseRequest(id)
  // That one has only the help.
  if (!part) return
  for (const { name, transform } of definers as Plugin[]) {
    const handler = typeof transform === 'object' ? transform.handler : transform
    if (name.startsWith('builtin:') || !handler) continue
    const result = await handler.call(context as never, code, id)
    if (((typeof result === 'object' ? result?.code : result) ?? code) === code) continue
    warnOnce(
      `The plugin ${name} changes the bundled kernel of ${path}, so a plain import may give other results. Add /[?&]unfold/ to its exclude.`,
    )
  }
}
