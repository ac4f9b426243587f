import { cpSync } from 'node:fs'
import { join } from 'node:path'
import unfold from 'unplugin-unfold/vite'
import { build, createServer, mergeConfig, preview, type InlineConfig } from 'vite'
import { onTestFinished } from 'vitest'
import { openPage } from './browser.ts'
import { createProject, ROOT, type Project } from './project.ts'

export const MODES = ['dev', 'build'] as const

export const VITES = ['vite', 'vite7']

export const viteConfig = (project: Project, options = {}): InlineConfig => ({
  root: project.root,
  configFile: false,
  logLevel: 'silent',
  plugins: [unfold({ verbose: false, ...options })],
})

/** A dev server of either version, which listens nowhere and ends with the test. */
export async function devServer(vite: typeof import('vite'), config: InlineConfig) {
  const server = await vite.createServer({ server: { middlewareMode: true, ws: false }, ...config })
  onTestFinished(() => server.close())
  return server
}

/** Serves a project with Vite's dev server, or builds it and previews that. */
export async function serve(
  mode: (typeof MODES)[number],
  project: Project,
  options = {},
  more: InlineConfig = {},
) {
  const config = mergeConfig(
    {
      ...viteConfig(project, options),
      server: { port: 0, host: '127.0.0.1' },
      preview: { port: 0, host: '127.0.0.1' },
    },
    more,
  )
  if (mode === 'build') await build(config)
  const server = mode === 'dev' ? await (await createServer(config)).listen() : await preview(config)
  return { url: server.resolvedUrls!.local[0], close: () => server.close() }
}

/** A copy of test/app. */
export function createApp() {
  const project = createProject()
  cpSync(join(ROOT, 'test/app'), project.root, { recursive: true })
  return project
}

/** Calls one function of test/app on a fresh page. Gives its result, and the page's warnings and errors. */
export async function inApp(url: string, name: string, ...args: unknown[]) {
  const { page, messages, close } = await openPage(url)
  try {
    for (let tries = 0; !(await page.evaluate(() => 'app' in window)); tries++) {
      if (tries > 100) throw new Error(`The app did not load: ${messages}`)
      await page.waitForTimeout(100)
    }
    // As text, since Playwright is slow to carry long arrays.
    const text = await page.evaluate(
      async ([name, args]) => {
        // In the task that the debugger runs, eval is allowed under any policy.
        await new Promise((resolve) => setTimeout(resolve))
        return JSON.stringify(await window.app[name](...args))
      },
      [name, args] as const,
    )
    return { ...JSON.parse(text), messages }
  } finally {
    await close()
  }
}
