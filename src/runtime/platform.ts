// The one place that knows Node from a browser. It imports nothing, so that no bundler follows it.

export interface Thread<ToWorker> {
  post(message: ToWorker): void
  stop(): void
}

export interface ThreadEvents<FromWorker> {
  onMessage(message: FromWorker): void
  onDeath(reason: string): void
}

const node = (): NodeJS.Process | undefined =>
  typeof globalThis.process?.getBuiltinModule === 'function' ? globalThis.process : undefined

export const isNode = (): boolean => node() !== undefined

export function hasSharedMemory(): boolean {
  return (
    typeof SharedArrayBuffer === 'function' &&
    'grow' in SharedArrayBuffer.prototype &&
    (isNode() || globalThis.crossOriginIsolated !== false)
  )
}

/** A page's main thread and an audio worklet may not sleep. */
export function canBlock(): boolean {
  return isNode() || 'importScripts' in globalThis
}

/** An audio worklet has no `performance`. */
export const now = (): number => (globalThis.performance ?? Date).now()

/** A worklet's, or the one that the build assumes. On a page the name may also be an element's id. */
export function ownSampleRate(): number | undefined {
  const rate: unknown = Reflect.get(globalThis, 'sampleRate')
  return typeof rate === 'number' ? rate : undefined
}

/** Not by a timer, which takes 4 ms in a browser, and up to a minute in a hidden tab. */
export function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof globalThis.setImmediate === 'function') return void globalThis.setImmediate(resolve)
    const { port1, port2 } = new MessageChannel()
    port1.onmessage = () => resolve(port1.close())
    port2.postMessage(0)
  })
}

function cpuQuota(runtime: NodeJS.Process): number {
  const text = (file: string): string => {
    try {
      return runtime.getBuiltinModule('fs').readFileSync(`/sys/fs/cgroup/${file}`, 'utf8')
    } catch {
      return '' // Not Linux, or another version of cgroups.
    }
  }
  const limit = text('cpu.max') || `${text('cpu/cpu.cfs_quota_us')} ${text('cpu/cpu.cfs_period_us')}`
  const [quota, period] = limit.trim().split(/\s+/).map(Number)
  return quota > 0 && period > 0 ? Math.ceil(quota / period) : Infinity
}

export function countCores(): number {
  const runtime = node()
  if (!runtime) return globalThis.navigator?.hardwareConcurrency || 2
  // Before Node 22, availableParallelism() overlooks a container's quota.
  return Math.min(runtime.getBuiltinModule('os').availableParallelism(), cpuQuota(runtime))
}

/** Starts a worker from the text of its script or, in a browser, from a file that holds the same. */
export function spawn<ToWorker, FromWorker>(
  script: string,
  file: (() => string) | undefined,
  events: ThreadEvents<FromWorker>,
): Thread<ToWorker> {
  const runtime = node()
  if (runtime) {
    // The parent's flags, such as --input-type or --inspect-brk, could keep a worker from starting.
    const worker = new (runtime.getBuiltinModule('worker_threads').Worker)(script, {
      eval: true,
      execArgv: [],
    })
    worker.on('message', events.onMessage)
    worker.on('error', (error) => events.onDeath(String(error)))
    worker.on('exit', (code) => events.onDeath(`exit code ${code}`))
    // After the listeners, as adding one for messages would undo it.
    worker.unref()
    return { post: (message) => worker.postMessage(message), stop: () => void worker.terminate() }
  }
  // A worker's script must be of the page's origin.
  const worker = new Worker(trusted((file && ownUrl(file())) ?? blobUrl(script)))
  worker.onmessage = ({ data }: MessageEvent<FromWorker>) => events.onMessage(data)
  worker.onerror = (event) => {
    event.preventDefault()
    events.onDeath(event.message ?? 'its script was refused')
  }
  return { post: (message) => worker.postMessage(message), stop: () => worker.terminate() }
}

/** The name of the Trusted Types policy. */
export const POLICY = 'unfold'

interface Policy {
  createScriptURL(url: string): string
}
declare const trustedTypes: { createPolicy(name: string, rules: Policy): Policy }
/** It stays in this module, and is given only the URLs of the build's own scripts. */
let policy: Policy | undefined

function trusted(url: string): string {
  const rules: Policy = { createScriptURL: (own) => own }
  try {
    policy ??= trustedTypes.createPolicy(POLICY, rules)
  } catch {
    policy = rules // There are no Trusted Types, or the name is not allowed. A plain URL may still be.
  }
  return policy.createScriptURL(url)
}

/** The whole URL of a file, if it is of the page's origin. */
export function ownUrl(file: string): string | undefined {
  const url = new URL(file, location.href)
  return url.origin === location.origin ? url.href : undefined
}

const blobs = new Map<string, string>()

/** It is made once for each script and never revoked, as a worker may be about to load it. */
export function blobUrl(script: string): string {
  if (!blobs.has(script))
    blobs.set(script, URL.createObjectURL(new Blob([script], { type: 'text/javascript' })))
  return blobs.get(script)!
}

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
