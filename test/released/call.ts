import mt from './delay.ts?unfold&threads=2'

const outputs = [1, 2, 3, 4, 5, 6].map((v) => mt(Float64Array.of(v, v))[0])
console.log(outputs.join()) // 0,0,0,0,0,1
console.log(mt.flush().join(' ')) // 2,3 3,4 4,5 5,6
