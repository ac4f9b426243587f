import { buildSync } from 'esbuild'

/**
 * What `import text from 'script:./worker.ts'` gives: the module and its imports as one minified classic script.
 * With `source:`, they are one readable module.
 */
export function scriptText(file: string, prefix: 'script' | 'source'): string {
  const { outputFiles } = buildSync({
    entryPoints: [file],
    bundle: true,
    format: 'esm',
    ...(prefix === 'script' && { minify: true, format: 'iife' }),
    target: 'es2022',
    write: false,
  })
  return outputFiles[0].text
}
