import { expose, transfer } from 'comlink'
import { runBlock, transfersOf } from '../throughput/pipeline.mjs'
import { makeFrames, timeCalls } from '../throughput/work.mjs'
import { PLAIN } from './kernels.mjs'

let job

expose({
  open: (given) => void (job = given),
  alone: () => timeCalls(PLAIN[job.id][0], makeFrames(job), PLAIN[job.id][1], job.ms),
  run(block) {
    const result = runBlock(...PLAIN[job.id], job, block)
    return transfer(result, transfersOf(result))
  },
})
