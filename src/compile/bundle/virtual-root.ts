/** What a kernel's modules believe all files to be under. No real path is in a bundle, which runs anywhere. */
export const ROOT = '/unfold-kernel'

/** How many folders a path may climb above the project, and still be known for one of the build's. */
const DEPTH = 16
export const PROJECT = ROOT + '/_'.repeat(DEPTH)

/** A path under ROOT, as seen from the project. */
export function fromProject(path: string): string {
  const [, above, rest] = new RegExp(`^((?:/_(?=/|$)){0,${DEPTH}})/?(.*)`, 's').exec(path.slice(ROOT.length))!
  return '../'.repeat(DEPTH - above.length / 2) + rest || '.'
}

export const urlOf = (path: string): string => `file://${path.split('/').map(encodeURIComponent).join('/')}`
