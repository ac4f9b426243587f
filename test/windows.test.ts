import { normalize } from 'node:path'
import { expect, test, vi } from 'vitest'
import { Core } from '../src/plugin/core.ts'

// Windows is only played here: its paths, and a disk on which every file exists.
vi.mock('node:path', async (original) => (await original<typeof import('node:path')>()).win32)
vi.mock('node:fs', () => ({ existsSync: () => true, statSync: () => ({ isFile: () => true }) }))

test('on Windows, ?unfold=mt is one module, whether the user imports it or ?unfold does', async () => {
  const core = new Core({})
  const host = { resolve: async () => 'C:\\app\\src\\fcn.ts' }
  const index = await core.resolveId('./fcn.ts?unfold', 'C:\\app\\src\\main.ts', host)
  const direct = await core.resolveId('./fcn.ts?unfold=mt', 'C:\\app\\src\\main.ts', host)
  expect(direct).toBe('C:/app/src/fcn.ts?unfold=mt')
  // As unplugin does with each absolute import under webpack and Rspack.
  expect(await core.resolveId(normalize(direct!), index, host)).toBe(direct)
})
