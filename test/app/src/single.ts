// The script of a page that is one file.
import room from './room.ts'
import { createAudioNode as createRoom } from './room.ts?unfold=audio&threads=7&frameSize=128&state=63&frames=true&analyze=off'
import mt from './room.ts?unfold=mt&threads=2&state=63&frames=true&analyze=off'
import scale from './scale.ts'
import { createAudioNode } from './scale.ts?unfold=audio&threads=2&frameSize=128&state=0&analyze=off&native=false'
import { play, sample } from './signals.ts'

const signal = new Float32Array(128 * 40).map((_, n) => sample(0, n))
const expected = `${room([signal])}`
const processesRight = async () => `${await mt.process([signal])}` === expected
const newMemory = () => new WebAssembly.Memory({ initial: 1 })

/** Counts the workers from now on, and may give them another script. */
function countWorkers(script?: string) {
  const count = { workers: 0 }
  const construct = (type, [url]) => (count.workers++, new type(script ?? url))
  globalThis.Worker = new Proxy(Worker, { construct })
  return count
}

const app = {
  async render(isReactive: boolean) {
    const wrap = <T extends object>(value: T) => (isReactive ? new Proxy(value, {}) : value)
    const context = new OfflineAudioContext(1, signal.length, 48000)
    const node = await createAudioNode(context, { channels: 1, args: wrap([wrap({ gains: wrap([3]) })]) })
    node.setArgs(wrap({ gains: wrap([3]) }))
    play(context, 1, signal.length).connect(node).connect(context.destination)
    const rendered = (await context.startRendering()).getChannelData(0).subarray(node.latency)
    return { isRight: `${rendered}` === `${scale([signal.subarray(0, rendered.length)], { gains: [3] })}` }
  },

  async inElectron() {
    const count = countWorkers()
    const refuse = () => {
      throw new Error('The V8 platform used by this instance of Node does not support creating Workers')
    }
    const modules = { worker_threads: { Worker: new Proxy(class {}, { construct: refuse }), MessageChannel } }
    Object.assign(globalThis, { process: { type: 'renderer', getBuiltinModule: (name) => modules[name] } })
    await mt.start()
    return { isRight: await processesRight(), ...count }
  },

  async withScript(script: string) {
    const count = countWorkers(script)
    const isRight = (await processesRight()) && (await processesRight())
    await mt.start()
    return { isRight: isRight && (await processesRight()), ...count }
  },

  async manyNodes(count: number) {
    const context = new AudioContext()
    await context.suspend()
    for (let i = 0; i < count; i++) await createRoom(context, { channels: 1 })
    return { hasMemory: !!newMemory() }
  },

  async withoutMemories() {
    const before = mt.info.native
    const memories: WebAssembly.Memory[] = []
    try {
      while (memories.length < 20_000) memories.push(newMemory())
    } catch {
      // The page has them all.
    }
    await mt.start()
    Object.assign(globalThis, { memories })
    return { isRight: await processesRight(), native: [before, mt.info.native] }
  },
}

Object.assign(window, { app })
