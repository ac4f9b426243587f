// Kernels whose state or source has a given size. Each takes frames of 1,024 samples.
const ARGS = `import { randn } from 'unplugin-unfold/kernel'
export const args = [randn(1024)]`

const smoothing = (setUp, step) => `${ARGS}
let [last, at] = [0, 0]
${setUp}
export default function kernel(x) {
  const y = new Float64Array(x.length)
  for (let n = 0; n < x.length; n++, at++) {
    y[n] = Math.tanh(x[n] + last)
    last = x[n]
    ${step}
  }
  return y
}`

/** The benchmark's signal has a 9 in every fifth frame, and the examples have none. */
export const KERNELS = {
  steady: () => smoothing('', ''),
  growing: () => smoothing('const events = []', 'if (x[n] === 9) events.push({ at, level: y[n] })'),
  logging: () => smoothing('const events = []', 'if (at % 5120 === 0) events.push({ at, level: y[n] })'),
  sparse: () => smoothing('const clicks = []', 'if (x[n] === 9) clicks[at] = x[n]'),

  /** So many objects, each with a short line of its own. */
  voices: (count) => `${ARGS}
    class Voice {
      line = new Float64Array(64)
      constructor(gain) { this.gain = gain }
      add(x, y) {
        for (let n = 0; n < x.length; n++) y[n] += this.gain * (n < 64 ? this.line[n] : x[n - 64])
        this.line.set(x.subarray(-64))
      }
    }
    const voices = Array.from({ length: ${count} }, (_, i) => new Voice(1 / (i + 1)))
    export default function kernel(x) {
      const y = new Float64Array(x.length)
      for (const voice of voices) voice.add(x, y)
      return y
    }`,

  /** One sum of so many terms, as a generator of filters writes it. */
  sum: (terms) => `${ARGS}
    const line = new Float64Array(${terms} + 1024)
    export default function kernel(x) {
      line.copyWithin(0, x.length)
      line.set(x, line.length - x.length)
      const y = new Float64Array(x.length)
      for (let n = 0, at = 1024 - x.length; n < x.length; n++, at++)
        y[n] = ${Array.from({ length: terms }, (_, k) => `${Math.sin(k + 1).toFixed(6)} * line[at + ${k + 1}]`).join(' + ')}
      return y
    }`,

  /** So many functions, each with a variable of its own. */
  stages: (count) => `${ARGS}
    ${Array.from({ length: count }, (_, k) => `let last${k} = 0\nfunction stage${k}(v) { const y = ${1 / (k + 1)} * last${k}; last${k} = v; return y }`).join('\n')}
    export default (x) => x.map((v) => {
      let y = 0
      ${Array.from({ length: count }, (_, k) => `y += stage${k}(v)`).join('\n')}
      return y
    })`,
}
