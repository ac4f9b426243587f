import type { Outcome } from '../build/project.ts'
import { typesPath, updateTypes, type Usage } from '../build/types-file.ts'
import type { PluginOptions } from '../options/resolve.ts'
import { messageOf } from '../runtime/errors.ts'

/** Each update reads what the one before wrote, so they take turns, also across builds in one process. */
let queue = Promise.resolve()
const said = new Set<string>()

function warnOnce(message: string): void {
  if (!said.has(message)) console.warn(`[unfold] warning: ${message}`)
  said.add(message)
}

/** Writes what a build leaves beside its bundle. Not being able to is no reason to fail it. */
export function writeOutputs(
  root: string,
  options: PluginOptions,
  usages: Usage[],
  outcomes: Outcome[],
): Promise<void> {
  const write = async (): Promise<void> => {
    const types = typesPath(root, options.dts)
    if (types) (await updateTypes(types, usages)).forEach(warnOnce)
    void outcomes
  }
  return (queue = queue
    .then(write)
    .catch((error: unknown) => warnOnce(`A file could not be written: ${messageOf(error)}`)))
}
