const lines: Float32Array[] = []

/** An echo after 100 samples. A negative gain makes it throw, and one over 10 takes that many milliseconds. */
export default function effect(channels: Float32Array[], gain = 1) {
  if (gain < 0) throw new RangeError('negative gain')
  for (const end = Date.now() + gain; gain > 10 && Date.now() < end;);
  return channels.map((x, c) => {
    const line = new Float32Array(100 + x.length)
    line.set(lines[c] ?? [])
    line.set(x, 100)
    lines[c] = line.slice(-100)
    return x.map((v, n) => gain * v + 0.5 * line[n])
  })
}
