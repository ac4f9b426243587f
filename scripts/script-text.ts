import { buildSync } from 'esbuild'

/** What `import text from 'script:./worker.ts'` gives: the module and its imports as one minified classic script. */
export function scriptText(file: string): string {
  const { outputFiles } = buildSync({
    entryPoints: [file],
    bundle: true,
    minify: true,
    format: 'iife',
    target: 'es2022',
    write: false,
  })
  return outputFiles[0].text
}
