import { node } from '../platform.ts'

/** In a worker: listens to the parent, and returns the way to answer. */
export function connect<ToWorker, FromWorker>(
  onMessage: (message: ToWorker) => void,
): (message: FromWorker) => void {
  const runtime = node()
  if (!runtime) {
    globalThis.onmessage = ({ data }: MessageEvent<ToWorker>) => onMessage(data)
    return (message) => postMessage(message)
  }
  // Node's console in a worker needs two event loops to turn, and a lane's hardly ever does.
  for (const [method, fd] of Object.entries({ log: 1, info: 1, debug: 1, warn: 2, error: 2 })) {
    const buffered = Reflect.get(console, method) as (...values: unknown[]) => void
    Reflect.set(console, method, (...values: unknown[]) => {
      try {
        runtime
          .getBuiltinModule('fs')
          .writeSync(fd, `${runtime.getBuiltinModule('util').format(...values)}\n`)
      } catch {
        buffered(...values) // The pipe is full.
      }
    })
  }
  const port = runtime.getBuiltinModule('worker_threads').parentPort!
  port.on('message', onMessage)
  return (message) => port.postMessage(message)
}
