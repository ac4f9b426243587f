// Runs threads one at a time, and passes the turn at atomic operations as a seed says. Time is simulated.
const real = { load: Atomics.load, store: Atomics.store, wait: Atomics.wait, notify: Atomics.notify }

export const [TURN, SEED, TIME, STEPS, TIMEOUTS, FRAMES, THREADS] = [0, 1, 2, 3, 4, 5, 8]
/** A thread is ready, gone or stalled, or else it sleeps on a word. */
export const [READY, GONE, STALLED] = [-1, -2, -3]
const MOST_STEPS = 400_000

export interface Schedule {
  board: Int32Array
  threads: number
  /** The turn passes at one step in so many. */
  rarity: number
  /** Thread 1 stops at this step of its own: for good, or until the caller has taken so many more frames. */
  stop?: { step: number; frames: number }
}

export class Stopped extends Error {}

let turn: { schedule: Schedule; me: number; steps: number; isGone: boolean }

function below(count: number) {
  const { board } = turn.schedule
  board[SEED] = Math.imul(board[SEED], 1664525) + 1013904223
  return (board[SEED] >>> 8) % count
}

function pass() {
  const { board, threads } = turn.schedule
  if (board[THREADS] === GONE) tick(Infinity)
  const ready = [...Array(threads).keys()].filter((thread) => board[THREADS + thread] === READY)
  // Only the caller waits with a time limit, and that passes only when nobody else can go on.
  if (!ready.length && board[THREADS] !== GONE) {
    board[TIME] += 25
    board[TIMEOUTS]++
    board[THREADS] = READY
    ready.push(0)
  }
  real.store(board, TURN, ready.length ? ready[below(ready.length)] : -1)
  real.notify(board, TURN)
}

function awaitTurn() {
  const { board } = turn.schedule
  for (let now; (now = real.load(board, TURN)) !== turn.me; real.wait(board, TURN, now)) {
    if (now === -1)
      throw ((turn.isGone = true), new Error('A lane sleeps for good after the stream has closed.'))
  }
}

function yieldAs(state: number) {
  turn.schedule.board[THREADS + turn.me] = state
  pass()
  awaitTurn()
}

function step() {
  const { board, rarity, stop } = turn.schedule
  if (turn.isGone) throw new Stopped()
  if (++board[STEPS] > MOST_STEPS) throw ((turn.isGone = true), new Error('It hangs.'))
  if (++turn.steps === stop?.step && turn.me === 1) {
    if (stop.frames === Infinity) throw ((turn.isGone = true), new Stopped())
    board[FRAMES] = stop.frames
    yieldAs(STALLED)
  } else if (!below(rarity)) yieldAs(READY)
}

/** The caller has taken a frame. */
export function tick(frames = 1) {
  const { board } = turn.schedule
  if (board[THREADS + 1] === STALLED && (board[FRAMES] -= frames) <= 0) board[THREADS + 1] = READY
}

/** The caller lets the others work for a while. */
export function pause(turns: number) {
  while (turns--) yieldAs(READY)
}

/** The caller lets the others work until they all sleep. Returns whether any did work. */
export function settle() {
  const { board, threads } = turn.schedule
  const isBusy = () => board.subarray(THREADS + 1, THREADS + threads).includes(READY)
  const wasBusy = isBusy()
  while (isBusy()) yieldAs(READY)
  return wasBusy
}

/** Returns the atomic steps that the work took. */
export function takePart(schedule: Schedule, me: number, work: () => void) {
  turn = { schedule, me, steps: 0, isGone: false }
  try {
    awaitTurn()
    work()
  } catch (error) {
    if (!(error instanceof Stopped)) throw error
  } finally {
    schedule.board[THREADS + me] = GONE
    if (real.load(schedule.board, TURN) === me) pass()
  }
  return turn.steps
}

export function install() {
  for (const name of ['load', 'store', 'add', 'sub', 'exchange', 'compareExchange']) {
    const operation = Atomics[name]
    Atomics[name] = (...args) => (step(), operation(...args))
  }
  Atomics.wait = (words, index, value) => {
    step()
    if (words[index] === value) yieldAs(index)
    return 'ok'
  }
  Atomics.notify = (_, index, count = Infinity) => {
    step()
    const { board, threads } = turn.schedule
    for (let i = 0, first = below(threads); i < threads && count; i++) {
      const at = THREADS + ((first + i) % threads)
      if (board[at] === index) [board[at], count] = [READY, count - 1]
    }
    return 0
  }
  performance.now = () => 1 + turn.schedule.board[TIME]
}
