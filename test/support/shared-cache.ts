// One analysis cache for a whole run, so that a kernel which many tests build is analysed once.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

export default function setUp(project) {
  const folder = mkdtempSync(join(tmpdir(), 'unfold-cache-'))
  project.provide('cacheDir', folder)
  return () => rmSync(folder, { recursive: true, force: true })
}
