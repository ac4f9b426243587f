import { audio } from './audio.ts'
import { calls } from './calls.ts'
import { devices } from './devices.ts'
import { native } from './native.ts'

function inWorker(...request: unknown[]) {
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' })
  worker.postMessage(request)
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data)
    worker.onerror = (event) => reject(new Error(event.message))
  })
}

Object.assign(window, { app: { ...calls, ...audio, ...devices, ...native, inWorker } })
