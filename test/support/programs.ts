import { build } from 'rolldown'
import unfold from 'unplugin-unfold/rolldown'
import { expect } from 'vitest'
import { logOf } from './hosts.ts'
import { cacheDir, createProject } from './project.ts'

/** Builds and runs one of the files. A comment after a `console.log` is its expected output. */
export async function expectAsCommented(name: string, files: Record<string, string>) {
  const project = createProject(files)
  const plugins = [unfold({ cacheDir })]
  await logOf(() =>
    build({ cwd: project.root, input: name, platform: 'node', plugins, output: { file: 'dist/main.mjs' } }),
  )
  const expected = [...files[name].matchAll(/console\.log.* \/\/ (.*)/g)]
    .map(([, text]) => `${text}\n`)
    .join('')
  expect((await project.runAlone('main.mjs')).output).toBe(expected)
}
