// An audio node with `workers=false`. Nothing here may lead to the code for threads.
import script from 'script:./local-worklet.ts'
import type { Plan } from '../plan.ts'
import type { Kernel, ProgramText } from '../program.ts'
import type { CreateAudioNode } from '../types.ts'
import { leastLatency, quantumOf } from './latency.ts'
import { nodeFactory } from './node.ts'
import type { AudioExtras } from './worklet-module.ts'

export { script }

export const audioNodeFactory = (
  text: ProgramText,
  plan: Plan,
  extras: AudioExtras,
): CreateAudioNode<Kernel> =>
  nodeFactory(text, plan, { ...extras, script }, ({ context }) => ({
    start: async () => ({ latency: leastLatency(extras.frameSize, quantumOf(context)) }),
    close() {},
  }))
