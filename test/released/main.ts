import fcn from './fcn.ts?unfold&threads=4&repetition=2&state=auto'

const frames = Array.from({ length: 100 }, (_, i) => new Float64Array(1024).fill(i))
const outputs = frames.map((frame) => fcn(frame)) // 16 frames late; zeros until then
outputs.push(...fcn.flush())
console.log(fcn.info.state, outputs.length) // 127 116
