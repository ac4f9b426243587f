import type { Browser } from 'playwright-core'
import { afterAll, describe, test } from 'vitest'
import { executablePath, launch } from './chromium.mjs'

let browser: Promise<Browser> | undefined
afterAll(async () => (await browser)?.close())

/** Without a browser these tests are skipped, loudly; or they fail, if UNFOLD_REQUIRE_BROWSER is set. */
export function describeInBrowser(name: string, body: () => void) {
  if (executablePath) return describe(name, body)
  const message = `NO BROWSER, so "${name}" is NOT TESTED. Put chromium on PATH, or set UNFOLD_BROWSER to its path.`
  if (process.env.UNFOLD_REQUIRE_BROWSER) {
    return test(name, () => {
      throw new Error(message)
    })
  }
  process.stderr.write(`\n${'!'.repeat(80)}\n${message}\n${'!'.repeat(80)}\n\n`)
  describe.skip(name, body)
}

/** `messages` gathers the page's warnings and errors. */
export async function openPage(url: string) {
  browser ??= launch()
  const page = await (await browser).newPage()
  const messages: string[] = []
  page.on('pageerror', (error) => messages.push(String(error)))
  page.on('console', (message) => {
    const isOwn = !message.location().url.endsWith('/favicon.ico')
    if (isOwn && /warning|error/.test(message.type())) messages.push(message.text())
  })
  // A dev server analyses the page's kernels first, which takes as long as the machine needs.
  await page.goto(url, { timeout: 100_000 })
  return { page, messages, close: () => page.close() }
}
