// Comparisons run here, as `st` and `mt` are synchronous and would freeze the page.
import type { Job, Reply } from './protocol.ts'
import { COMPARISONS } from './subjects.ts'

async function answer({ data: job }: MessageEvent<Job>): Promise<void> {
  try {
    const comparison = await COMPARISONS[job.kernel](job)
    const transfer = [comparison.st.buffer, comparison.mt.buffer, comparison.difference.buffer]
    postMessage({ comparison } satisfies Reply, { transfer })
  } catch (error) {
    postMessage({ error: error instanceof Error ? error.message : String(error) } satisfies Reply)
  }
}

addEventListener('message', answer, { once: true })
