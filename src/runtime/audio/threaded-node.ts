// An audio node whose frames go to workers, where there can be any.
import script from 'script:./threaded-script.ts'
import { UnfoldError } from '../errors.ts'
import { warnOneThread } from '../log.ts'
import { canGain, forCall, settle, type Plan } from '../plan.ts'
import { countCores, hasSharedMemory } from '../platform.ts'
import type { Kernel, ProgramText } from '../program.ts'
import type { CreateAudioNode } from '../types.ts'
import { Crew } from '../workers/crew.ts'
import { Pool } from '../workers/pool.ts'
import { liveLatency, quantumOf } from './latency.ts'
import { nodeFactory, type Backing, type NodeSetup } from './node.ts'
import { atRate } from './rate.ts'
import { Workers } from './workers.ts'
import type { AudioExtras } from './worklet-module.ts'

export { script }

function backingFor(text: ProgramText, plan: Plan, extras: AudioExtras, setup: NodeSetup): Backing {
  const { context, closing, options, firstArgs, fail } = setup
  const { frameSize, isLive } = options
  const planned = settle(atRate(plan, text, context.sampleRate), countCores())
  const lanes = canGain(planned, planned.threads, planned.repetition, frameSize) ? planned.threads : 1
  const pool = new Pool(text, { script, file: extras.workerFile }, 0, lanes, new Crew(), context.sampleRate)
  const inWorklet = { latency: planned.latency * frameSize }
  let workers: Workers | undefined
  return {
    async start() {
      if (!hasSharedMemory()) warnOneThread(plan.name)
      if (!hasSharedMemory() || (!isLive && lanes === 1)) return inWorklet
      if (!(await closing.step(() => pool.start(isLive ? lanes : lanes - 1)))) return inWorklet
      const latency = isLive
        ? liveLatency(planned.latency, frameSize, context as AudioContext, quantumOf(context))
        : planned.latency
      const settings = { ...forCall(planned, firstArgs), latency }
      const hired = (workers = new Workers(pool, settings, options, lanes))
      // Without them the worklet runs the kernel, or tells why that cannot load.
      if (isLive && !(await closing.step(() => hired.join()))) return (hired.close(), inWorklet)
      const message = `${plan.name}: its worker and its state were lost. Create a new node.`
      if (!hired.ring.canRebuild) hired.team.onLost = () => fail(new UnfoldError('WORKER_LOST', message))
      return {
        latency: latency * frameSize,
        lanes: { settings, layout: hired.ring.layout, underruns: hired.underruns },
      }
    },
    close() {
      workers?.close()
      pool.close()
    },
  }
}

export const audioNodeFactory = (
  text: ProgramText,
  plan: Plan,
  extras: AudioExtras,
): CreateAudioNode<Kernel> =>
  nodeFactory(text, plan, { ...extras, script }, (setup) => backingFor(text, plan, extras, setup))
