// What only a stream with threads needs, on the caller and in the workers: rings, lanes and the reading of states.
// Nothing else that `mt` ships may import these modules, or they ship twice.
export { Runner } from '../lanes/runner.ts'
export { copyAt, isSameState } from '../state/snapshot.ts'
export { State } from '../state/state.ts'
export { openRing } from '../streams/open-ring.ts'
export { serveAsWorker } from '../workers/worker.ts'
