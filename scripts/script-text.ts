import { buildSync } from 'esbuild'

/**
 * What `import text from 'script:./worker.ts'` gives: the module and its imports as one minified classic script.
 * With `source:`, it is the module alone, as JavaScript.
 */
export function scriptText(file: string, prefix: 'script' | 'source'): string {
  const { outputFiles } = buildSync({
    entryPoints: [file],
    ...(prefix === 'script' && { bundle: true, minify: true, format: 'iife' }),
    target: 'es2022',
    write: false,
  })
  return outputFiles[0].text
}
