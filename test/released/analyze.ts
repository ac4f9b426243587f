import { analyzer } from './gain.ts?unfold&threads=2'

const recording = new Float64Array(10 * 480).map((_, n) => Math.sin(n * n))
const { pass, mismatch } = await analyzer(recording)
console.log(pass, mismatch) // true null
