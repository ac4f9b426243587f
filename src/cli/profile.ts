import { resolve } from 'node:path'
import { assertSound, type Project } from '../build/project.ts'
import { writeAtomically } from '../files.ts'
import { relativeTo } from '../paths.ts'
import { profiles } from '../profile/cached.ts'
import { toCpuProfile } from '../profile/cpuprofile.ts'
import { profileKernel } from '../profile/index.ts'
import { isUnfoldError, UnfoldError } from '../runtime/errors.ts'
import { analyseFile } from './kernel.ts'
import { profileAsJson, profileAsText } from './profile-text.ts'

/** Always measures anew: whoever asks for a profile wants this machine as it is now. */
export async function profileCommand(
  project: Project,
  file: string,
  flags: { json?: boolean; cpuprofile?: string },
): Promise<void> {
  const { root, options } = project
  const analysis = await analyseFile(project, file)
  const context = { root, timeout: options.timeout, logsToStderr: true }
  const { profile, lanes, decay } = await profileKernel(analysis, context).catch((error: unknown) => {
    if (!isUnfoldError(error)) throw error
    profiles.set(analysis, { error: error.message })
    throw new UnfoldError(error.code, `${relativeTo(root, analysis.file)}: ${error.message}`)
  })
  profiles.set(analysis, { profile, decay })
  console.log((flags.json ? profileAsJson : profileAsText)(profile, analysis, root))
  if (flags.cpuprofile)
    await writeAtomically(resolve(flags.cpuprofile), JSON.stringify(toCpuProfile(lanes, root)))
  // Last, as the time of a kernel that is wrong is still worth knowing.
  assertSound(analysis)
}
