// The programs in released/ were written for the first release, and must keep working. Never edit one to make it pass.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { expectAsCommented } from './support/programs.ts'
import { createProject } from './support/project.ts'

const folder = join(import.meta.dirname, 'released')
const files = Object.fromEntries(
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]),
)

test.each(Object.keys(files).filter((name) => files[name].includes('console.log')))('%s', (name) =>
  expectAsCommented(name, files),
)

test("the command's flags and files", async () => {
  const project = createProject({
    ...files,
    'use.js': `import mt from './out/late.js'
      import st from './out/late_st.js'
      import analyzer from './out/late_analyzer.js'
      console.log(mt.latency, st(Float64Array.of(4, 5)).join(), (await analyzer('latency')).latency)`,
  })
  const flags = '-t 4 -r 2 -s 1 -f [true] -o late -v false --frame-size 64 --out-dir out'.split(' ')
  expect((await project.unfold('delay', ...flags)).code).toBe(0)
  expect((await project.node('use.js')).output).toBe('16 0,4 16\n')
})
