// A hash of an output's every bit, and of its shape.
const double = new Float64Array(1)
const words = new Int32Array(double.buffer)

function mix(digest, word) {
  const product = Math.imul(digest ^ word, 0x9e3779b1)
  return product ^ (product >>> 15)
}

function foldNumber(digest, value) {
  // JavaScript has one NaN, whatever its bits.
  if (Number.isNaN(value)) return mix(digest, -1)
  double[0] = value
  return mix(mix(digest, words[0]), words[1])
}

const foldText = (digest, text) => [...text].reduce((sum, each) => mix(sum, each.codePointAt(0)), digest)

export function fold(digest, value) {
  if (typeof value === 'number') return foldNumber(digest, value)
  if (Object(value) !== value) return foldText(digest, `${typeof value} ${value}`)
  const kind = Object.prototype.toString.call(value)
  digest = foldText(digest, `${kind} ${value.length}`)
  if (value.BYTES_PER_ELEMENT) {
    for (let i = 0; i < value.length; i++) digest = fold(digest, value[i])
    return digest
  }
  if (!/Array]|Object]/.test(kind)) throw new Error(`An output has an ${kind}, which cannot be checked.`)
  return Object.entries(value).reduce((sum, [key, member]) => fold(foldText(sum, key), member), digest)
}
