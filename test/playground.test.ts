import { join } from 'node:path'
import type { Page } from 'playwright-core'
import { randn } from 'unplugin-unfold/kernel'
import { build, createServer, preview } from 'vite'
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest'
import { WaveFile } from 'wavefile'
import equaliser from '../playground/src/kernels/equaliser.ts'
import reverb from '../playground/src/kernels/reverb.ts'
import spectrum from '../playground/src/kernels/spectrum.ts'
import { describeInBrowser, openPage } from './support/browser.ts'
import { emptyFolder, ROOT } from './support/project.ts'

const RATE = 48_000
const decibels = (powerRatio: number) => 10 * Math.log10(powerRatio)

/** A sum of sines, each given as its frequency and amplitude. */
const tones = (length: number, ...parts: [number, number][]) =>
  Float64Array.from({ length }, (_, n) =>
    parts.reduce((sum, [hertz, size]) => sum + size * Math.sin((2 * Math.PI * hertz * n) / RATE + hertz), 0),
  )

describe('the kernels', () => {
  test.each([300, 997, 1500, 7001.5])('spectrum finds known harmonics of %d Hz, beside an offset', (f) => {
    const x = tones(4096, [f, 0.5], [2 * f, 0.005], [3 * f, 0.0025]).map((value) => value + 0.9)
    const { thd, snr, sinad, sfdr } = spectrum(x)
    const distortion = decibels(0.01 ** 2 + 0.005 ** 2)
    expect(thd).toBeCloseTo(distortion, 2)
    expect(sinad).toBeCloseTo(-distortion, 2)
    expect(sfdr).toBeCloseTo(40, 2)
    expect(snr).toBeGreaterThan(130)
  })

  test('spectrum tells known noise from distortion', () => {
    const clean = tones(4096, [997, 1], [2991, 0.01])
    const frames = Array.from({ length: 200 }, () =>
      spectrum(randn(4096).map((w, n) => clean[n] + 0.005 * w)),
    )
    const mean = (key: 'thd' | 'snr' | 'sinad') => frames.reduce((sum, m) => sum + m[key], 0) / frames.length
    expect(Math.abs(mean('snr') - decibels(0.5 / 0.005 ** 2))).toBeLessThan(0.1)
    expect(Math.abs(mean('sinad') - decibels(0.5 / (0.005 ** 2 + 0.01 ** 2 / 2)))).toBeLessThan(0.1)
    expect(Math.abs(mean('thd') + 40)).toBeLessThan(0.2)
  })

  test('spectrum counts a spur that is no harmonic in SFDR, but not in THD', () => {
    const { thd, sfdr } = spectrum(tones(4096, [997, 1], [1994, 1e-4], [10_500, 1e-3]))
    expect(thd).toBeCloseTo(-80, 2)
    expect(sfdr).toBeCloseTo(60, 2)
  })

  test.each([125, 1000])('the equaliser has the gain of its analogue prototype at %d Hz', (f) => {
    const gains = [5, 3, -4, -6, -2, 3, 4].map((gain, band) => {
      const [a, w] = [10 ** (gain / 40), f / (125 * 2 ** band)]
      return decibels(((1 - w * w) ** 2 + (w * a) ** 2) / ((1 - w * w) ** 2 + (w / a) ** 2))
    })
    const [y] = equaliser([Float32Array.from(tones(RATE, [f, 1]))])
    const power = y.subarray(RATE / 2).reduce((sum, value) => sum + value * value, 0) / (RATE / 2)
    expect(decibels(2 * power)).toBeCloseTo(
      gains.reduce((a, b) => a + b),
      1,
    )
  })

  test('the reverb has a thousand echoes, all within the state length that its imports give', () => {
    const impulse = new Float32Array(16_000).fill(1, 0, 1)
    const [left, right] = reverb([impulse, impulse])
    for (const response of [left, right]) {
      expect(response.subarray(1, 12_001).filter(Boolean)).toHaveLength(1000)
      expect(response.subarray(12_001).some(Boolean)).toBe(false)
    }
    expect(left).not.toEqual(right)
  })
})

const config = () => ({ root: join(ROOT, 'playground'), cacheDir: emptyFolder(), logLevel: 'error' as const })
const SERVERS = {
  dev: async () => (await createServer({ ...config(), server: { port: 0, watch: null } })).listen(),
  async build() {
    const options = { ...config(), build: { outDir: emptyFolder() }, preview: { port: 0 } }
    await build(options)
    return preview(options)
  },
}

function recording(name: string, samples: Float64Array) {
  const wave = new WaveFile()
  wave.fromScratch(1, RATE, '32f', samples)
  return { name, mimeType: 'audio/wav', buffer: Buffer.from(wave.toBuffer()) }
}

for (const [mode, serve] of Object.entries(SERVERS)) {
  describeInBrowser(`the page, in ${mode}`, () => {
    let server: Awaited<ReturnType<typeof serve>>
    let page: Page
    let messages: string[]
    const text = async (selector: string) => (await page.textContent(selector))!
    const choose = (kernel: string) => page.getByRole('radio', { name: kernel }).check()
    async function measured() {
      await page.waitForSelector('#results:not([data-state=busy])', { timeout: 100_000 })
      expect(await page.getAttribute('#results', 'data-state'), await text('#status')).toBe('done')
    }

    beforeAll(async () => {
      server = await serve()
      ;({ page, messages } = await openPage(server.resolvedUrls!.local[0]))
      await page.fill('#threads', '2')
    })
    afterEach(() => expect(messages.splice(0)).toEqual([]))
    afterAll(async () => {
      await page?.close()
      await server?.close()
    })

    test.each([
      ['Convolution reverb', /^Identical/, '12,000 samples', '128 frames'],
      ['DCT peak', /^Identical/, '0 frames', '32 frames'],
      ['Recursive equaliser', /^(Identical|In tolerance)/, 'samples', '64 frames'],
      ['Down-converter', /^Identical/, '254 samples', '32 frames'],
      ['FIR cascade', /^Identical/, '383 samples', '16 frames'],
    ])('%s matches on two lanes', async (kernel, verdict, state, latency) => {
      await choose(kernel)
      await measured()
      expect(await text('#status')).toContain(kernel)
      expect(await text('#verdict')).toMatch(verdict)
      expect(await text('#state')).toContain(state)
      expect(await text('#latency')).toBe(latency)
      expect(await text('#speedup')).toMatch(/^\d+\.\d\d×$/)
      const shares = (await page.locator('#lanes li > :last-child').allTextContents()).map(parseFloat)
      expect(shares.map((share) => share > 0)).toEqual([true, true])
      expect(Math.abs(shares[0] + shares[1] - 100)).toBeLessThanOrEqual(1)
      expect(await page.locator('.chart canvas').count()).toBe(3)
    })

    test('too short a state is trusted, and shows in the difference', async () => {
      await choose('FIR cascade')
      await measured()
      expect(await text('#state-detail')).toBe('detected at build time; seams verified, 0 repairs')
      for (const [state, verdict] of [
        ['100', 'Different'],
        ['', 'Identical'],
      ]) {
        await page.fill('#given-state', state)
        await page.press('#given-state', 'Tab')
        await measured()
        expect(await text('#verdict')).toBe(verdict)
        if (state) expect(await text('#state-detail')).toBe('given; seams trusted')
      }
      // The guard has warned.
      messages.length = 0
    })

    test('does not call a state length that the import declares detected', async () => {
      await choose('Convolution reverb')
      await measured()
      expect(await text('#state-detail')).toMatch(/^given;/)
    })

    test('leaves no worker behind, whether a measurement ends or is broken off', async () => {
      await choose('FIR cascade')
      await measured()
      for (let i = 0; i < 4; i++) {
        const lane = page.waitForEvent('worker', {
          predicate: (worker) => worker.url().startsWith('blob:'),
          timeout: 100_000,
        })
        await page.click('#again')
        await lane
        await page.click('#again')
        await measured()
      }
      expect(await text('#verdict')).toBe('Identical')
      await expect.poll(() => page.workers().map((each) => each.url()), { timeout: 30_000 }).toEqual([])
    })

    test('the synthesiser plays from the keyboard, and shows both loads', async () => {
      const synth = await openPage(`${server.resolvedUrls!.local[0]}synth.html`)
      const { page } = synth
      await page.addInitScript(() => {
        const { connect } = AudioNode.prototype
        AudioNode.prototype.connect = function (target) {
          if (this.context instanceof AudioContext)
            connect.call(this, (window.ear = new AnalyserNode(this.context)))
          return connect.call(this, target)
        }
        window.peak = () => {
          const samples = new Float32Array(2048)
          window.ear.getFloatTimeDomainData(samples)
          return Math.max(...samples)
        }
      })
      await page.reload()
      await page.waitForSelector('#load-compiled:has-text("%")', { timeout: 100_000 })
      expect(await page.textContent('#load-plain')).toMatch(/^\d+\.\d%$/)
      expect(await page.evaluate('peak()')).toBe(0)
      await page.keyboard.down('a')
      await page.waitForFunction('peak() > 0.02')
      await page.press('[name=volume]', 'Home')
      await page.waitForFunction('peak() < 1e-4')
      expect(synth.messages).toEqual([])
      await synth.close()
    })

    test('the keyboard sets threads and repetition, and copies the import line', async () => {
      await page.context().grantPermissions(['clipboard-read', 'clipboard-write'])
      await choose('FIR cascade')
      await page.press('#threads', 'ArrowRight')
      await page.keyboard.press('Tab')
      await page.keyboard.press('Home')
      await page.keyboard.press('Tab')
      await page.keyboard.press('Enter')
      await measured()
      expect(await text('#latency')).toBe('6 frames')
      expect(await page.locator('#lanes li').count()).toBe(3)
      expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(
        "import cascade from './cascade.ts?unfold&threads=3&repetition=1'",
      )
    })

    test("measures the user's file, and keeps it when the next is no audio", async () => {
      const name = '<img src=x> tone.wav'
      await choose('Spectrum measurement')
      await page.setInputFiles('#file', recording(name, tones(RATE, [997, 0.5], [1994, 0.005])))
      await page.waitForSelector('option[value=own]', { state: 'attached' })
      await measured()
      expect(await text('#reading-list')).toMatch(/THD-40\.0 dB.*SINAD40\.0 dBSFDR40\.0 dB/)
      expect(await text('#verdict')).toBe('Identical')
      expect(await page.isDisabled('#play')).toBe(true)

      await page.setInputFiles('#file', { name: '<b>.wav', mimeType: 'audio/wav', buffer: Buffer.from('no') })
      expect(await text('#file-error:not(:empty)')).toContain('no audio in <b>.wav. Choose')
      expect(await text('#signal :checked')).toBe(name)
    })

    test('plays each effect live, and stops', async () => {
      await page.selectOption('#signal', 'plucks')
      for (const kernel of ['Convolution reverb', 'Recursive equaliser', 'FIR cascade']) {
        await choose(kernel)
        await page.getByRole('button', { name: 'Play' }).click()
        await page.waitForFunction(() => document.querySelector('meter')!.value > 0.5)
        expect(await text('#live-note')).toMatch(/^Playing .* late/)
        expect(await text('#underruns')).toMatch(/^\d+$/)
        await page.getByRole('button', { name: 'Stop' }).click()
        expect(await page.getAttribute('meter', 'value')).toBe('0')
      }
    })

    test('fits a narrow screen, and loads nothing from elsewhere', async () => {
      await page.setViewportSize({ width: 340, height: 700 })
      await measured()
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340)
      await expect
        .poll(async () => (await page.locator('#chart-mt canvas').boundingBox())!.width)
        .toBeLessThan(340)
      const urls = await page.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name))
      expect(new Set(urls.map((url) => new URL(url).origin))).toEqual(new Set([new URL(page.url()).origin]))
    })
  })
}
