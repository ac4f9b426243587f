// What the ports are given, as doubles. Coefficients are computed here, as another libm may round them otherwise.
function peaking(hertz, decibels, q = 1.1) {
  const a = 10 ** (decibels / 40)
  const w = (2 * Math.PI * hertz) / 48000
  const alpha = Math.sin(w) / (2 * q)
  const a1 = -2 * Math.cos(w)
  return [1 + alpha * a, a1, 1 - alpha * a, a1, 1 - alpha / a].map((v) => v / (1 + alpha / a))
}

function section(hertz, q, numerator) {
  const w = (2 * Math.PI * hertz) / 1000
  const [cos, alpha] = [Math.cos(w), Math.sin(w) / (2 * q)]
  return [...numerator(cos), -2 * cos, 1 - alpha].map((v) => v / (1 + alpha))
}

const DECIBELS = { 60: 3, 150: -2, 400: 1, 1000: -4, 2400: 2, 6000: 3, 15000: -1 }

const PARAMETERS = {
  cascade: (allTaps) => allTaps.flatMap((taps) => [taps.length, ...taps]),
  reverb: ([wet = 0.3]) => [wet],
  equaliser: () => Object.entries(DECIBELS).flatMap(([hertz, decibels]) => peaking(+hertz, decibels)),
  bank: () => [
    ...section(0.5, 0.707, (cos) => [(1 + cos) / 2, -1 - cos, (1 + cos) / 2]),
    ...section(50, 30, (cos) => [1, -2 * cos, 1]),
    ...section(100, 0.707, (cos) => [(1 - cos) / 2, 1 - cos, (1 - cos) / 2]),
  ],
}

/** `rest` is the kernel's other arguments. */
export const parametersOf = (port, rest) => Float64Array.from(PARAMETERS[port](rest))
