// The script of every worker. The build puts the kernel's factory before it, under this name.
import { Lane } from '../lanes/lane.ts'
import { formOf, pack } from '../lanes/outcome.ts'
import { connect, now } from '../platform.ts'
import { Program, type Factory } from '../program.ts'
import type { Call, Open, Reply, ToWorker } from './messages.ts'
import { BELL, CLOSED, HOLDERS_ASLEEP, IDLE, IDLE_LANES, PUBLISHED, Ring, UNCLAIMED } from '../ring/ring.ts'
import { keep, Runner } from '../lanes/runner.ts'
import { Spinner } from '../ring/spinner.ts'

declare const unfoldFactory: Factory

// A lane with no core of its own only takes one from another, which then holds up the stream for a time
// slice. That is little beside a long frame, but after a run of short ones it stands back.
const SHORT_FRAME_MS = 4
const REST_MS = 100

let program: Program
/** The stream that is served by messages. */
let runner: Runner
let replies: Reply[] = []

/** Works on a stream in shared memory until it is closed. */
function serve(ring: Ring, lane: Lane): void {
  const { control } = ring
  const isSurplus = lane.index >= ring.layout.cores
  const spinner = new Spinner(isSurplus ? 0 : ring.layout.spin)
  for (;;) {
    // Both are read before CLOSED and before looking for work, so a change after that cuts the sleep short.
    const published = Atomics.load(control, PUBLISHED)
    const bell = Atomics.load(control, BELL)
    if (Atomics.load(control, CLOSED)) return
    const began = isSurplus ? now() : 0
    if (lane.step()) {
      if (!isSurplus || lane.left || now() - began > SHORT_FRAME_MS) continue
      ring.report(lane.index, IDLE)
      Atomics.wait(control, CLOSED, 0, REST_MS)
      continue
    }
    ring.report(lane.index, IDLE)
    if (spinner.whileEqual(control, PUBLISHED, published)) continue
    if (lane.left) {
      Atomics.add(control, HOLDERS_ASLEEP, 1)
      Atomics.wait(control, PUBLISHED, published)
      Atomics.sub(control, HOLDERS_ASLEEP, 1)
    } else {
      Atomics.add(control, IDLE_LANES, 1)
      // A run published before the caller could see us idle rang no bell.
      if (!ring.isPublished(Atomics.load(control, UNCLAIMED))) Atomics.wait(control, BELL, bell)
      Atomics.sub(control, IDLE_LANES, 1)
    }
  }
}

async function open({ constants, lane, layout }: Open): Promise<void> {
  if (!layout) {
    runner = new Runner(program, constants, (tag, outcome) => {
      replies.push([tag, formOf(outcome), pack(keep(program, outcome))])
    })
    return
  }
  const ring = new Ring(layout)
  if (Atomics.load(ring.control, CLOSED)) return
  const commit = (tag: number, outcome: unknown, words: number): void =>
    ring.commit(tag, lane, outcome, words)
  const executor = new Runner(program, constants, commit, layout.lanes > 1)
  // Now, so that a kernel that cannot load here costs a worker and not a frame.
  executor.kernel = program.text.isAsync ? await program.create() : executor.instantiate()
  ring.report(lane, IDLE)
  serve(ring, new Lane(ring, lane, executor, () => program.createAllocator(), lane < layout.cores))
  ring.report(lane, IDLE)
  executor.retire()
}

async function run(calls: Call[]): Promise<void> {
  for (const [args, tag, nextArgs] of calls) {
    if (!args) runner.restart()
    else {
      runner.kernel ??= await program.create()
      if (tag === undefined) runner.replay(args)
      else runner.compute(tag, args, nextArgs)
    }
  }
  post({ replies })
  replies = []
}

function handle(message: ToWorker): void | Promise<void> {
  if ('open' in message) return open(message.open)
  if ('calls' in message) return run(message.calls)
  program = new Program(message.text, unfoldFactory)
  post({ up: true })
}

let queue = Promise.resolve()
const post = connect((message) => {
  queue = queue.then(() => handle(message)).catch((error) => post({ error: String(error) }))
})
