const line = new Float32Array(Math.floor((globalThis.sampleRate ?? 44100) / 1000))

/** Adds an echo after a millisecond. */
export default function delay([x]: Float32Array[]) {
  const all = new Float32Array(line.length + x.length)
  all.set(line)
  all.set(x, line.length)
  line.set(all.subarray(x.length))
  return [x.map((v, n) => v + 0.5 * all[n])]
}
