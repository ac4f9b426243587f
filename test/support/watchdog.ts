// Vitest's time limit is a timer, which cannot fire while a test blocks its thread. Another thread then ends the process.
import { Worker } from 'node:worker_threads'
import { beforeEach } from 'vitest'

const LIMIT_S = import.meta.env.MODE === 'long' ? 900 : 50

const beats = new Int32Array(new SharedArrayBuffer(4))
setInterval(() => Atomics.add(beats, 0, 1), 500).unref()

const watchdog = new Worker(
  `const { parentPort, workerData: beats } = require('node:worker_threads')
  let [test, seen, still] = ['A file', 0, 0]
  parentPort.on('message', (name) => (test = name))
  setInterval(() => {
    still = seen === (seen = Atomics.load(beats, 0)) ? still + 1 : 0
    if (still < ${LIMIT_S}) return
    require('node:fs').writeSync(2, test + ' has blocked its thread for ${LIMIT_S} s.\\n')
    process.kill(process.pid, 'SIGKILL')
  }, 1000)`,
  { eval: true, workerData: beats, execArgv: [] },
)
watchdog.unref()
beforeEach(({ task }) => watchdog.postMessage(`${task.file.name} > ${task.name}`))
