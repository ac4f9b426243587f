// Kernels as the rewriting leaves them. Called with hooks that do nothing, each is its own plain function.
const kernel = (variables: string, body: string) => {
  const names = variables.match(/\w+(?= =)/g)
  return `function (_, hooks) {
    let ${variables}
    const kernel = ([[x]]) => { ${body}; return [Float32Array.of(y)] }
    return hooks.close(kernel, 4096, '${'1'.repeat(names.length)}', () => [${names}], (slots) => ([${names}] = slots))
  }`
}

export const KERNELS = {
  // The input is 1 to 9. A 9 sets a latch and a 1 skips the delay, so a replay of two frames is often too short.
  latch: kernel(
    'a = 0, b = 0, latch = 0, y = 0',
    'y = x + 10 * b + 100 * latch; if (x === 9) latch = a; if (x > 1) [a, b] = [x, a]',
  ),
  // Only an instance that has seen an 8 has the closure.
  closure: kernel(
    'extra = null, y = 0',
    `y = x + (extra?.(x) ?? 0)
    if (x === 8 && !extra) { let last = 7; extra = hooks.close((v) => 10 * last + 0 * (last = v), 8192, '1', () => [last], ([v]) => (last = v)) }`,
  ),
  // From a 7 to the next 2, its state cannot be seen.
  hidden: kernel(
    'box = null, y = 0',
    `y = x + 10 * (box?.get(Math) ?? 0)
    box = x === 7 ? new WeakMap() : x === 2 ? null : box
    box?.set(Math, x + (box.get(Math) ?? 0))`,
  ),
  // Its t is a clock, which a 9 moves as well: a skip does not know that.
  clock: kernel(
    't = 0, a = 0, y = 0',
    't = (5 * t + 1) % 64; if (hooks.skips) return; y = x + 10 * a + 100 * t; a = x; if (x === 9) t++',
  ),
}

export const plainOf = (name: string) => (0, eval)(`(${KERNELS[name]})`)([], { close: (fn) => fn })
