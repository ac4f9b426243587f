// A script that rides into each worker with the kernel's factory, so that the runtime needs no hook for it.
import type { Factory } from '../runtime/program.ts'
import { opaque, startSampling } from './inspector.ts'
import { CHANNEL, IS_SAMPLED, PROBE, type FromProbe } from './probe-protocol.ts'

function sampleThisLane(): void {
  const threads = process.getBuiltinModule('worker_threads')
  const channel = new threads.BroadcastChannel(threads.getEnvironmentData(CHANNEL) as string)
  const send = (message: FromProbe): void => channel.postMessage(message)
  const stop = startSampling()
  send({ thread: threads.threadId })
  // A lane hears nothing until its stream has ended. The other lanes' messages come here too.
  channel.onmessage = (event) => {
    if (event.data !== 'stop') return
    send({ thread: threads.threadId, profile: stop() })
    channel.close()
  }
}

Reflect.set(globalThis, PROBE, (factory: Factory): Factory => (data, hooks) => {
  // Not before: a worker that is started but never joins the stream is no lane.
  if (!Reflect.has(globalThis, IS_SAMPLED)) sampleThisLane()
  Reflect.set(globalThis, IS_SAMPLED, true)
  const kernel = factory(data, hooks)
  // Inlined into the runtime, the kernel's time would pass for copying.
  return kernel instanceof Promise ? kernel.then(opaque) : opaque(kernel)
})
