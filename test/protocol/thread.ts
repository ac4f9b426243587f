// One thread of a scheduled stream: the caller or a lane, each the runtime's own code.
import { parentPort } from 'node:worker_threads'
import { LiveFeed } from '../../src/runtime/audio/ring-feeds.ts'
import { Lane } from '../../src/runtime/lanes/lane.ts'
import { Repairer } from '../../src/runtime/lanes/repairer.ts'
import { Runner } from '../../src/runtime/lanes/runner.ts'
import { serve } from '../../src/runtime/lanes/serve.ts'
import { Program } from '../../src/runtime/program.ts'
import { Committer } from '../../src/runtime/ring/committer.ts'
import { Ring } from '../../src/runtime/ring/ring.ts'
import { learnBuiltins } from '../../src/runtime/state/builtins.ts'
import { groupObjects } from '../../src/runtime/state/groups.ts'
import { NO_KEYS } from '../../src/runtime/state/keys.ts'
import { assumeChanged } from '../../src/analysis/state/assume.ts'
import { hooks } from '../../src/runtime/state/hooks.ts'
import { SeamGuard } from '../../src/runtime/streams/guard.ts'
import { RingTransport } from '../../src/runtime/streams/ring-transport.ts'
import { measureArguments } from '../../src/runtime/values/values.ts'
import { install, pause, settle, takePart, tick } from './scheduler.ts'

const settingsOf = (window) => ({
  name: 'k',
  guard: 'off',
  tolerance: 0,
  marked: [],
  isDetected: true,
  latency: window,
})

function call(program, ring, { inputs, window, mode }, result) {
  const team = { isAtWork: true, isSilent: () => false, patrol() {}, close() {} }
  const transport = new RingTransport(program, ring, [], { callerWorks: mode === 'call', team })
  const guard = new SeamGuard(settingsOf(window), { mismatches: 0 })
  for (let n = 0; n < inputs.length + window; n++) {
    const args = [[Float32Array.of(inputs[n])]]
    if (n < inputs.length) transport.push(args, measureArguments(args), 1)
    if (n < window) continue
    result.outputs.push(guard.outputOf(transport.take(), n - window)[0][0])
    tick()
  }
  result.repairs = transport.verifier?.repairs
}

/** A device that `isPatient` asks for a frame only when the lanes have nothing left to do. */
function play(ring, { inputs, window, isPatient }, result) {
  const options = { channels: 1, frameSize: 1 }
  const underruns = new Int32Array(1)
  const feed = new LiveFeed(ring, settingsOf(window), options, underruns)
  const output = [new Float32Array(1)]
  inputs.forEach((x, n) => {
    const args = [[Float32Array.of(x)]]
    feed.push(args, measureArguments(args), 1)
    for (let quantum = 0; quantum < 4; quantum++) {
      pause(8)
      feed.collect()
    }
    if (isPatient) while (settle()) feed.collect()
    if (n < window - 1) return
    feed.takeInto(output)
    result.outputs.push(output[0][0])
    tick()
  })
  result.underruns = underruns[0]
}

/** A call may change all that the kernel has. */
function proofFor(source: string) {
  learnBuiltins([])
  return assumeChanged(groupObjects((0, eval)(`(${source})`)([], hooks), [], NO_KEYS), [], [])
}

install()
parentPort!.on('message', ({ me, schedule, layout, source, job }) => {
  const text = {
    name: 'k',
    source,
    data: [],
    borrowed: [],
    pooled: true,
    visible: { globals: [], proof: proofFor(source) },
  }
  const program = new Program(text, (0, eval)(`(${source})`), hooks)
  program.evalRefused = true
  const ring = new Ring(layout)
  const result = { outputs: [], steps: 0, error: undefined }
  try {
    result.steps = takePart(schedule, me, () => {
      if (me) {
        const committer = new Committer(ring, me)
        const runner = new Runner(program, [], committer.commit.bind(committer), layout.seams, true)
        runner.instantiate()
        const lane = new Lane(ring, me, runner, () => program.createAllocator(), true)
        return serve(lane, new Repairer(lane, runner))
      }
      if (job.mode === 'live') play(ring, job, result)
      else call(program, ring, job, result)
      ring.close()
    })
  } catch (error) {
    result.error = error.stack
  }
  parentPort!.postMessage(result)
})
