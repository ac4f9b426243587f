// The everyday kernels. A page loads only the one that it times.
const PLAIN = import.meta.glob(['../kernels/everyday/*.ts', '../../playground/src/kernels/freeverb.ts'], {
  import: 'default',
})
const COMPILED = import.meta.glob(['../kernels/everyday/*.ts', '../../playground/src/kernels/freeverb.ts'], {
  import: 'default',
  query: '?unfold=st',
})

/** `kernel` is a case's path. */
export function loadEveryday(kernel, isCompiled) {
  const name = kernel.slice(kernel.lastIndexOf('/'))
  const [, load] = Object.entries(isCompiled ? COMPILED : PLAIN).find(([path]) => path.endsWith(name))
  return load()
}
