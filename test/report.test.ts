import { existsSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import unfold from 'unplugin-unfold/vite'
import { createServer } from 'vite'
import { beforeAll, describe, expect, test, vi } from 'vitest'
import { describeInBrowser, openPage } from './support/browser.ts'
import { buildWith, HOSTS } from './support/hosts.ts'
import { createProject, FCN, ROOT, type Project } from './support/project.ts'

const options = { report: 'out/report.html', threads: 2, frameSize: 64, verbose: false }
const importing = (...specifiers: string[]) =>
  specifiers.map((each, i) => `export { default as k${i} } from ${JSON.stringify(each)}`).join('\n')
const SHADED = 'style="--heat:'
const BROKEN = 'export default (x: number) => {\n  return x +* 2\n}'

function readReport(project: Project, name = options.report) {
  const text = project.read(name)
  for (const path of [project.root, encodeURI(project.root), ROOT]) expect(text).not.toContain(path)
  return text
}

describe('a build that fails still writes its report', () => {
  // One cache for all hosts, so that the kernel is analysed and profiled once.
  const project = createProject({ 'src/fcn.ts': FCN, 'src/main.js': importing('./fcn.ts?unfold&state=0') })

  test.each(HOSTS)('a mismatch in %s', async (host) => {
    const report = `${host}.html`
    await expect(buildWith(host, project, { options: { ...options, report } })).rejects.toThrow('too short')
    expect(readReport(project, report)).toMatch(
      /1 of 1 kernel has a problem.*Mismatch.*state=0 is too short/s,
    )
    expect(readReport(project, report)).toContain(SHADED)
  })

  test.each(HOSTS)('a syntax error in %s', async (host) => {
    const broken = createProject({ 'src/k.ts': BROKEN, 'src/main.js': importing('./k.ts?unfold') })
    await expect(buildWith(host, broken, { options })).rejects.toThrow('syntax error')
    expect(readReport(broken)).toMatch(/Failed.*href="#k1-f0-L2".*syntax error.*id="k1-f0-L2"/s)
  })

  test('an error in a kernel that is not analysed', async () => {
    const broken = createProject({ 'src/k.ts': BROKEN, 'src/main.js': importing('./k.ts?unfold=st') })
    await expect(buildWith('esbuild', broken, { options })).rejects.toThrow('syntax error')
    expect(readReport(broken)).toMatch(/The build failed.*src\/k\.ts:2.*syntax error/s)
  })

  test.each([
    ['analyze', 'k.ts', '--html'],
    ['profile', 'k.ts', '--html'],
    ['k.ts', '--report'],
  ])('a kernel that throws, in unfold %s', async (...args) => {
    const kernel =
      'export const args = [1]\nexport default () => {\n  throw new Error(`no ${process.cwd()}/taps.txt`)\n}'
    const own = createProject({ 'k.ts': kernel })
    expect((await own.unfold(...args, options.report)).code).toBe(1)
    expect(readReport(own)).toMatch(/class="problem">[^<]*no taps\.txt \(<a href="#k1-f0-L3"/)
  })
})

test('a cache hit runs no kernel code, and the source is still shaded', async () => {
  const project = createProject({ 'src/main.js': importing('./fcn.ts?unfold&state=2&frames') })
  const trace = `process.getBuiltinModule('fs').appendFileSync(${JSON.stringify(project.path('loads'))}, '.')`
  project.write({ 'src/fcn.ts': `${trace}\n${FCN}` })
  await buildWith('esbuild', project, { options })
  const loads = project.read('loads')
  await buildWith('esbuild', project, { options: { ...options, report: 'again.html' } })
  expect(project.read('loads')).toBe(loads)
  expect(project.read('again.html')).toContain(SHADED)
})

test('a dev server serves modules first, and shades the report when it is idle', async () => {
  const project = createProject({ 'a.ts': FCN, 'b.ts': FCN })
  const server = await createServer({
    root: project.root,
    configFile: false,
    logLevel: 'silent',
    plugins: [unfold({ ...options, cacheDir: false, state: 'inf', analyze: 'off' })],
    server: { middlewareMode: true, ws: false },
  })
  const report = () => (existsSync(project.path(options.report)) ? project.read(options.report) : '')
  const until = (check: () => void) => vi.waitFor(check, { timeout: 30_000, interval: 10 })
  try {
    await server.transformRequest('/a.ts?unfold=mt')
    await until(() => expect(report()).toContain('being profiled'))
    // The profile that has just begun must give way, and be made again.
    await server.transformRequest('/b.ts?unfold=mt')
    expect(report()).not.toContain(SHADED)
    await until(() => expect(report().match(/ticks in the kernel/g)).toHaveLength(2))
  } finally {
    await server.close()
  }
})

describeInBrowser('the page', () => {
  const ATTACK = `</script></code><img src=x onerror="document.title='hit'"> &amp; <!--`
  const NAME = "a&lt;b 'c'"
  const FILE = process.platform === 'win32' ? "it's.ts" : `<i>"it's".ts`
  const kernel = [
    `// ${ATTACK}`,
    'let last = 0',
    `const steps = { ${JSON.stringify(ATTACK)}(v: number) { return Math.sin(v) } }`,
    'export default function k(x: Float64Array) {',
    '  if (!x.length)',
    "    console.log('empty')",
    '  return x.map((v) => {',
    '    const y = Object.values(steps)[0](v + last)',
    '    last = v',
    '    return y',
    '  })',
    '}',
  ]
  const project = createProject({
    [`src/${FILE}`]: kernel.join('\n'),
    'src/fcn.ts': FCN,
    'src/main.js': importing(
      `./${FILE}?unfold&name=${encodeURIComponent(NAME)}`,
      './fcn.ts?unfold&state=inf&analyze=off',
    ),
  })
  let opened: Awaited<ReturnType<typeof openPage>>
  beforeAll(async () => {
    await buildWith('esbuild', project, { options })
    opened = await openPage(pathToFileURL(project.path(options.report)).href)
  })
  const texts = (selector: string) => opened.page.locator(selector).allTextContents()

  test('gives the verdict and the advice first, for every kernel', async () => {
    expect(await texts('nav .badge')).toEqual(['Pass', 'Not checked'])
    expect(await texts('#k1 h3')).toEqual([
      'Compiled code',
      'What to change',
      'Signature',
      'Options',
      'Why this state length',
      'Seams',
      'Error against replay length',
      'Speed-up against latency',
      'Where the time goes',
      'Source',
      'Generated modules',
    ])
    expect((await texts('#k1 .tiles b')).slice(0, 2)).toEqual(['1 sample', '4 frames'])
    expect((await texts('#k1 .modules pre')).join()).toContain('unplugin-unfold/dist/runtime/mt.js')
  })

  test('keeps names and source as text, and loads nothing', async () => {
    expect(await texts('#k1 h2')).toEqual([NAME])
    expect(await texts('#k1 > header code')).toEqual([`src/${FILE}`])
    expect(await texts('#k1 .line code')).toEqual(kernel)
    expect(await texts('#k1 .time td code')).toContain(ATTACK)
    expect(await texts('script, img, [src], a:not([href^="#"])')).toEqual([])
    expect(readReport(project)).not.toMatch(/url\(|@import/)
    expect(opened.messages).toEqual([])
  })

  test('links state and hazards to their lines, and marks those that never ran', async () => {
    for (const [name, line] of [
      ['last', 1],
      ['console.log', 5],
    ] as const) {
      await opened.page.locator('#k1 .columns tr', { hasText: name }).locator('a').click()
      expect(await texts('.line:target code')).toEqual([kernel[line]])
    }
    expect(await texts('#k1 .line.unrun code')).toEqual([kernel[5]])
  })

  test('shows what becomes of the state at a seam', async () => {
    expect((await texts('#k1 p')).join()).toContain('Seams are verified, after a replay of 1 sample.')
    expect(await texts('#k1 h3:text-is("Seams") ~ * tr:has-text("compared") code')).toEqual(['last'])
  })

  test('plots the error, and the projection', async () => {
    const { page } = opened
    const box = async (selector: string) => (await page.locator(`#k1 svg ${selector}`).first().boundingBox())!
    const [bad, good] = [await box('.dot.bad'), await box('.dot.good')]
    expect([bad.x < good.x, bad.y < good.y]).toEqual([true, true])
    expect((await box('.curve')).height).toBeGreaterThan((good.y - bad.y) / 2)
    expect((await texts('#k1 .speed .legend')).join()).toMatch(/2 threads, projected/)
    expect(readReport(project)).not.toMatch(/="[^"]*(NaN|Infinity)[^"]*"/)
  })

  test('fits a narrow screen, and follows the colour scheme', async () => {
    const { page } = opened
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor)
    const light = await background()
    await page.emulateMedia({ colorScheme: 'dark' })
    await page.setViewportSize({ width: 340, height: 700 })
    expect(await background()).not.toBe(light)
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340)
  })
})
