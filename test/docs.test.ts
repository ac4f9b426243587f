import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { KERNEL_OPTIONS, PLUGIN_OPTIONS } from '../src/options/table.ts'
import { expectAsCommented } from './support/programs.ts'
import { ROOT } from './support/project.ts'

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'))
const read = (page: string) => readFileSync(join(ROOT, page), 'utf8')

const examples = PAGES.flatMap((page) => {
  const files = Object.fromEntries(
    [...read(page).matchAll(/```ts\n(\/\/ (\S+\.ts)[^]*?)```/g)].map(([, code, name]) => [name, code]),
  )
  return Object.keys(files)
    .filter((name) => files[name].includes('console.log'))
    .map((name) => ({ page, name, files }))
})

test.each(examples)('$page: $name prints what its comments say', ({ name, files }) =>
  expectAsCommented(name, files),
)

test('the page of options has each one, with its flag and default', () => {
  const rows = [...read('docs/options.md').matchAll(/^\| `(\w+)` +\|(.*)/gm)]
  const table = Object.entries({ ...KERNEL_OPTIONS, ...PLUGIN_OPTIONS })
  expect(rows.map(([, name]) => name)).toEqual(table.map(([name]) => name))
  for (const [i, [, { flag, fallback }]] of table.entries()) {
    if (flag) expect(rows[i][2]).toContain(`\`-${flag}\``)
    if (fallback !== undefined && !Array.isArray(fallback)) expect(rows[i][2]).toContain(`\`${fallback}\``)
  }
})

describe.each(PAGES)('%s', (page) => {
  test('links lead somewhere', () => {
    const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(
      ([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page
        if (!existsSync(join(ROOT, target))) return true
        const anchors = () =>
          read(target)
            .match(/^#+ .*/gm)!
            .map((title) =>
              title
                .toLowerCase()
                .replace(/^#+ |[^\w -]/g, '')
                .replaceAll(' ', '-'),
            )
        return anchor && !anchors().includes(anchor)
      },
    )
    expect(broken.map(([link]) => link)).toEqual([])
  })
})
