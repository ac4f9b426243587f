import { resolve } from 'node:path'
import { readIfPresent } from '../files.ts'
import { UnfoldError } from '../runtime/errors.ts'

/** Every report has it. */
const HEADER = '<header><p class="note">unplugin-unfold '

/** A report replaces only another report. */
export async function assertReplaceable(root: string, path: string): Promise<void> {
  const text = await readIfPresent(resolve(root, path))
  if (text && !text.includes(HEADER))
    throw new UnfoldError(
      'BAD_OPTION',
      `${path} is not a report, so it is not replaced. Choose another file.`,
    )
}
