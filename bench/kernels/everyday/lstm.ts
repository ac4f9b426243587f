// An amplifier model: an LSTM of 16 units and a dense layer, with weights in nested arrays as JSON gives them.
let seed = 1
const random = () => (seed = (seed * 16807) % 2147483647) / 2147483647 - 0.5
const matrix = (rows: number, columns: number) =>
  Array.from({ length: rows }, () => Array.from({ length: columns }, () => random() * 0.4))
const dot = (a: number[], b: number[]) => a.reduce((sum, v, k) => sum + v * b[k], 0)
const sigmoid = (v: number) => 1 / (1 + Math.exp(-v))

class Lstm {
  hidden: number[]
  cell: number[]
  constructor(
    readonly units: number,
    readonly input: number[],
    readonly recurrent: number[][],
    readonly bias: number[],
  ) {
    this.hidden = new Array(units).fill(0)
    this.cell = new Array(units).fill(0)
  }
  step(x: number): number[] {
    const { units } = this
    const gates = this.recurrent.map((row, r) => dot(row, this.hidden) + this.input[r] * x + this.bias[r])
    for (let u = 0; u < units; u++) {
      this.cell[u] =
        sigmoid(gates[units + u]) * this.cell[u] + sigmoid(gates[u]) * Math.tanh(gates[2 * units + u])
      this.hidden[u] = sigmoid(gates[3 * units + u]) * Math.tanh(this.cell[u])
    }
    return this.hidden
  }
}

const lstm = new Lstm(16, matrix(1, 64)[0], matrix(64, 16), matrix(1, 64)[0])
const [dense] = matrix(1, 16)

export default function amplifier(x: Float32Array): Float32Array {
  return x.map((v) => v + dot(dense, lstm.step(v)))
}
