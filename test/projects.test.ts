// Places, ways of importing and ways of running a build that differ from the usual.
import { spawn } from 'node:child_process'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { buildWith, HOSTS } from './support/hosts.ts'
import { createProject, ROOT } from './support/project.ts'

const QUICK = 'unfold&threads=1&state=0&analyze=off&native=false'

test.each(HOSTS)('%s builds in a folder with a # in its name', async (host) => {
  const project = createProject(
    {
      'tsconfig.json': '{}',
      'src/gain.csv': '3',
      'src/gain.js':
        "import { load } from 'unplugin-unfold/kernel'\nexport const gain = load('./gain.csv').data[0]",
      'src/k.js': "import { gain } from './gain.js'\nexport default (x) => gain * x",
      'src/main.js':
        "import st from './k.js?unfold=st&native=false'\nimport plain from './k.js'\nconsole.log(st(2), plain(2), typeof st.reset)",
    },
    [],
    'C# mixes',
  )
  await buildWith(host, project)
  expect((await project.runAlone('main.mjs')).output).toBe('6 6 function\n')
  expect(project.read('src/unfold.d.ts').match(/declare module .*/g)).toEqual([
    expect.stringContaining('/k.js?unfold=st&native=false'),
  ])
})

describe('an import of one of several kernels', () => {
  const KERNELS = {
    'src/kernels/double.js': 'export const args = [1]\nexport default (x) => 2 * x',
    'src/kernels/triple.js': 'export const args = [1]\nexport default (x) => 3 * x',
  }

  test.each(['webpack', 'rspack'] as const)('%s: with a variable in its path', async (host) => {
    const project = createProject({
      ...KERNELS,
      'src/main.js': `for (const name of ['double', 'triple']) {
        const { mt, st } = await import(\`./kernels/\${name}.js?${QUICK}\`)
        console.log(st(2), mt.latency)
      }`,
    })
    await buildWith(host, project)
    expect((await project.runAlone('main.mjs')).output).toBe('4 2\n6 2\n')
  })

  test.each(['vite', 'vite 7'] as const)(
    '%s: by import.meta.glob, with the query as an object',
    async (host) => {
      const project = createProject({
        ...KERNELS,
        'src/main.js': `const all = import.meta.glob('./kernels/d*.js', {
          eager: true,
          query: { unfold: true, threads: 1, state: 0, analyze: 'off', native: false },
        })
        for (const { mt, st } of Object.values(all)) console.log(st(2), mt.latency)`,
      })
      await buildWith(host, project)
      expect((await project.runAlone('main.mjs')).output).toBe('4 2\n')
    },
  )
})

test('a build runs under node --watch', async () => {
  const project = createProject({ 'k.js': 'export const args = [1]\nexport default (x) => 2 * x' })
  const command = [join(ROOT, 'dist/cli.js'), 'k.js', '-t', '1', '--analyze', 'off']
  const child = spawn(process.execPath, ['--watch', ...command], { cwd: project.root })
  onTestFinished(() => void child.kill())
  let output = ''
  await new Promise<void>((resolve) => {
    child.on('close', () => resolve())
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => /(Completed|Failed) running/.test((output += text)) && resolve())
  })
  expect(output).toMatch(/wrote k_mt\.js[^]*Completed running/)
})
