// A worker of the ceiling, or of one of the pools.
import { sourceOf } from './source.mjs'
import { getEnvironmentData, parentPort } from 'node:worker_threads'
import { runBlock, transfersOf } from './pipeline.mjs'
import { makeFrames, makeSignal, timeCalls, timeSignal } from './work.mjs'

const job = getEnvironmentData('job')
const kernel = job.native ? (await import(job.unfolded)).st : (await import(job.plain)).default
const run = (block) => runBlock(kernel, job.rest, job, block)

const SET_UP = {
  ceiling() {
    const frames = makeFrames(job)
    const half = job.frames && makeSignal(job, job.frames >> 1, sourceOf(job))
    parentPort.postMessage('up')
    parentPort.once('message', () => {
      const { micros, digest } = half
        ? timeSignal(kernel, half, job.size, job.rest)
        : timeCalls(kernel, frames, job.rest, job.ms)
      parentPort.postMessage({ micros, digest })
    })
  },
  async Piscina() {
    return moving((await import('piscina')).Piscina.move)
  },
  async Tinypool() {
    return moving((await import('tinypool')).Tinypool.move)
  },
  async workerpool() {
    const { worker, Transfer } = (await import('workerpool')).default
    worker({ run: (block) => ((result) => new Transfer(result, transfersOf(result)))(run(block)) })
  },
  async Comlink() {
    const { expose, transfer } = await import('comlink')
    const { default: endpoint } = await import('comlink/dist/esm/node-adapter.mjs')
    expose((block) => ((result) => transfer(result, transfersOf(result)))(run(block)), endpoint(parentPort))
  },
}

function moving(move) {
  return (block) => {
    const result = run(block)
    return result.buffer ? move(result) : result
  }
}

export default await SET_UP[job.contender]()
