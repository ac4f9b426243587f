// The same kernels by other compilers. A case's `port` names their sources.
import * as AssemblyScript from './assemblyscript.mjs'
import * as Faust from './faust.mjs'
import * as gcc from './gcc.mjs'

export const PEERS = { AssemblyScript, Faust, gcc }

/** Whether the contender can run here. */
export async function buildPeer(name, job) {
  try {
    await PEERS[name]?.build(job)
    return true
  } catch (error) {
    console.log(`\n${name} is left out: ${error.message.split('\n')[0]}`)
    return false
  }
}
