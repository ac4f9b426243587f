/** Where a kernel's modules believe the project to be. No real path is in a bundle, which runs anywhere. */
export const ROOT = '/unfold-kernel'
