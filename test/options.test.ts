import { describe, expect, test } from 'vitest'
import { formatRequest, parseRequest } from '../src/options/query.ts'
import { resolveKernelOptions, resolvePluginOptions } from '../src/options/resolve.ts'
import { thrownBy } from './support/kernels.ts'

const resolved = (query: string, plugin = {}, isDevServer = false) =>
  resolveKernelOptions(
    '/a/fir.ts',
    parseRequest(`./fir.ts?${query}`).options,
    resolvePluginOptions(plugin).defaults,
    isDevServer,
  )

test('the defaults', () => {
  expect(resolved('unfold')).toEqual({
    threads: 'auto',
    repetition: 1,
    state: 'auto',
    frames: 'auto',
    frameSize: 1024,
    tolerance: 0,
    maxLatency: 256,
    export: 'default',
    name: 'fir',
    analyze: 'error',
    guard: 'sample',
    native: true,
    workers: true,
  })
  expect(resolved('unfold&state=3', {}, true)).toMatchObject({ frames: false, analyze: 'warn' })
  expect(resolvePluginOptions()).toMatchObject({
    cacheDir: 'node_modules/.cache/unplugin-unfold',
    worker: 'inline',
    timeout: 60_000,
    isolate: true,
  })
})

test('query beats plugin option beats default', () => {
  expect(resolved('threads=4&unfold&analyze', { threads: 2, repetition: 3, analyze: 'off' })).toMatchObject({
    threads: 4,
    repetition: 3,
    analyze: 'error',
  })
})

test.each([
  ['state=inf', { state: Infinity }],
  ['state=Infinity', { state: Infinity }],
  ['frames=1,0,0', { frames: [true, false, false] }],
  ['frames=true,false', { frames: [true, false] }],
  ['frames=[true]', { frames: [true] }],
  ['tolerance=1.5e-9', { tolerance: 1.5e-9 }],
  ['name=a%20b%26c.ts', { name: 'a b&c.ts' }],
  ['verbose=false&import&t=1766219000000', { verbose: false }],
])('%s is read, and survives being made an id', (query, options) => {
  const request = parseRequest(`./fir.ts?unfold=mt&${query}`)
  expect(request).toEqual({ path: './fir.ts', part: 'mt', options })
  expect(parseRequest(formatRequest(request))).toEqual(request)
})

describe('what is refused names the value and the remedy', () => {
  test.each([
    ['unfold&threads=0', /threads=0 is not allowed. Use a whole number from 1 to 256, or auto/],
    ['unfold&threads=257', /threads=257/],
    ['unfold&threads=', /threads= is not allowed/],
    ['unfold&threads=2&threads=3', /given twice/],
    ['unfold&repetition=1.5', /repetition=1.5/],
    ['unfold&state=-1', /state=-1/],
    ['unfold&state=atuo', /Did you mean auto\?/],
    ['unfold&guard=stirct', /Did you mean strict\? Use sample, strict, off/],
    ['unfold&framesize=8', /Did you mean frameSize\?/],
    ['unfold&t=4', /Unknown option "t"/],
    ['unfold&__proto__=1', /Unknown option "__proto__"/],
    ['unfold&cacheDir=x', /Set it on the plugin/],
    ['unfold&name=../x', /valid for a file/],
    ['unfold=analyser', /Did you mean analyzer\?/],
    ['unfold&threads=8&repetition=auto&maxLatency=8', /below the 16 frames/],
  ])('%s', (query, message) => {
    expect(thrownBy(() => resolved(query))).toMatchObject({
      name: 'UnfoldError',
      code: 'BAD_OPTION',
      message: expect.stringMatching(message),
    })
  })

  test('on the plugin too', () => {
    expect(() => resolvePluginOptions({ cachedir: false })).toThrow('Did you mean cacheDir?')
    expect(() => resolvePluginOptions({ worker: 'blob' })).toThrow('Use inline, file')
  })
})
