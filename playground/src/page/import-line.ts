import type { Job } from '../compare/protocol.ts'
import { importLine } from './catalogue.ts'
import { byId, setText } from './dom.ts'

const line = byId('import-line')

export function showImportLine(job: Job): void {
  line.textContent = importLine(job)
  setText('copy', 'Copy')
}

export function setUpImportLine(): void {
  byId('copy').addEventListener('click', async () => {
    try {
      await navigator.clipboard.writeText(line.textContent)
      setText('copy', 'Copied')
    } catch {
      // The clipboard may be denied, but the user can still copy a selection.
      getSelection()?.selectAllChildren(line)
      setText('copy', 'Selected')
    }
  })
}
