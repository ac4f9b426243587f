// What every worker does.
import { Lane } from '../lanes/lane.ts'
import { formOf, pack } from '../ring/packing.ts'
import { Repairer } from '../lanes/repairer.ts'
import type { Constants } from '../lanes/instance.ts'
import { Runner } from '../lanes/runner.ts'
import { serve } from '../lanes/serve.ts'
import { lacksMemory } from '../native/reservation.ts'
import { Program, type Factory } from '../program.ts'
import { Committer } from '../ring/committer.ts'
import { CLOSED, IDLE, PRESENT } from '../ring/protocol.ts'
import { Ring } from '../ring/ring.ts'
import { hooks } from '../state/hooks.ts'
import { connect } from './connect.ts'
import type { Call, FromWorker, Open, Reply, ToWorker } from './messages.ts'

let post: (message: FromWorker) => void
let program: Program
/** The stream that is served by messages. */
let runner: Runner
let replies: Reply[] = []

async function open({ constants, lane: index, seams, layout }: Open): Promise<void> {
  if (!layout) {
    runner = new Runner(
      program,
      constants,
      (tag, outcome, _, { before, after, ...rest }) => {
        const evidence = { ...rest, before: before?.slice(), after: after?.slice() }
        replies.push([tag, formOf(outcome), pack(runner.keep(outcome)), evidence])
      },
      seams,
    )
    return
  }
  const ring = new Ring(layout)
  // Counted before CLOSED is read, or the heap could go to another stream in between.
  Atomics.add(ring.control, PRESENT, 1)
  if (!ring.get(CLOSED)) await work(ring, constants, index)
  Atomics.sub(ring.control, PRESENT, 1)
}

async function work(ring: Ring, constants: Constants, index: number): Promise<void> {
  const { seams, lanes, cores } = ring.layout
  const committer = new Committer(ring, index)
  const executor = new Runner(program, constants, committer.commit.bind(committer), seams, lanes > 1)
  // Now, so that a kernel that cannot load here costs a worker and not a frame.
  executor.instantiate(program.text.isAsync ? await program.create() : undefined)
  // A repair may need the initial state again.
  if (seams) await program.prepare()
  ring.report(index, IDLE)
  const lane = new Lane(ring, index, executor, () => program.createAllocator(), index < cores)
  serve(lane, new Repairer(lane, executor))
  ring.report(index, IDLE)
  executor.retire()
}

async function run(calls: Call[]): Promise<void> {
  for (const [method, args] of calls) {
    if (method !== 'restart' && !runner.hasInstance) runner.instantiate(await program.create())
    Reflect.apply(runner[method], runner, args)
  }
  post({ replies })
  replies = []
}

function handle(message: ToWorker, factory: Factory): void | Promise<void> {
  if ('open' in message) return open(message.open)
  if ('calls' in message) return run(message.calls)
  if (message.sampleRate) Object.assign(globalThis, { sampleRate: message.sampleRate })
  program = new Program(message.text, factory, hooks)
  post({ up: true, lacksMemory: !!message.text.isCompiled && lacksMemory(message.mayReserve) })
}

export function serveAsWorker(factory: Factory): void {
  let queue = Promise.resolve()
  post = connect<ToWorker, FromWorker>((message) => {
    queue = queue.then(() => handle(message, factory)).catch((error) => post({ error: String(error) }))
  })
}
