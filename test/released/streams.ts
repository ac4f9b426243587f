import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import mt from './delay.ts?unfold'

console.log((await mt.process(Float64Array.of(1, 2, 3))).join()) // 0,1,2

const frames = [Float64Array.of(1, 2), Float64Array.of(3, 4)]
const outputs: Float64Array[] = []
await pipeline(Readable.from(frames), mt.stream(), async (source) => {
  for await (const y of source) outputs.push(y)
})
console.log(outputs.join(' ')) // 0,1 2,3
