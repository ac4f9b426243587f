import { demonstrate } from './demo.ts'
import { filterRecording } from './recording.ts'
import { UsageError } from './usage-error.ts'

const paths: string[] = process.argv.slice(2)
try {
  if (paths.length === 0) await demonstrate()
  else if (paths.length === 2) await filterRecording(paths[0], paths[1])
  else {
    throw new UsageError(
      `Expected two files, but got ${paths.length}. Use "npm start -- in.wav out.wav", with quotes around ` +
        'a path that has spaces, or "npm start" alone for a built-in signal.',
    )
  }
} catch (error) {
  if (!(error instanceof UsageError)) throw error
  console.error(`\nError: ${error.message}`)
  process.exitCode = 1
}
