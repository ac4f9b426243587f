import {
  help,
  mt,
  st,
} from './delay.ts?unfold&threads=2&repetition=3&state=1&frames=1&guard=strict&analyze=warn&name=late&verbose=false'

const { threads, repetition, latency, state, unit, parallel } = mt.info
console.log(threads, repetition, latency, state, unit, parallel) // 2 3 12 1 samples true
console.log(help.includes('late'), st.create()(Float64Array.of(4, 5)).join()) // true 0,4

const own = mt.create({ threads: 1, repetition: 1, state: Infinity, guard: 'off' })
await own.start()
own(Float64Array.of(1))
own.reset()
own(Float64Array.of(2, 3))
console.log(own.flush().join(), own.stats.frames, own.stats.mismatches) // 0,2 1 0
own.close()
