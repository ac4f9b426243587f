// The one place that knows Node from a browser. It imports nothing, so that no bundler follows it.

export interface Thread<ToWorker> {
  post(message: ToWorker): void
  stop(): void
}

export interface ThreadEvents<FromWorker> {
  onMessage(message: FromWorker): void
  onDeath(reason: string): void
}

/** Electron's pages and workerd have Node's modules too, but cannot start its threads. */
export function node(): NodeJS.Process | undefined {
  const { process, navigator } = globalThis
  const isGuest =
    /^(renderer|worker)$/.test((process as { type?: string } | undefined)?.type ?? '') ||
    navigator?.userAgent === 'Cloudflare-Workers'
  return typeof process?.getBuiltinModule === 'function' && !isGuest ? process : undefined
}

export const isNode = (): boolean => node() !== undefined

/** Whether there are workers, and what a ring needs even if it is not shared. */
export function hasThreads(): boolean {
  return (
    typeof Atomics === 'object' &&
    'resize' in ArrayBuffer.prototype &&
    (isNode() || typeof Worker === 'function')
  )
}

export function hasSharedMemory(): boolean {
  return (
    hasThreads() &&
    typeof SharedArrayBuffer === 'function' &&
    'grow' in SharedArrayBuffer.prototype &&
    (isNode() || globalThis.crossOriginIsolated !== false)
  )
}

/** A page's main thread and an audio worklet may not sleep. */
export function canBlock(): boolean {
  return isNode() || 'importScripts' in globalThis
}

let clock: { now(): number } | undefined

/** Fake timers replace the global `performance`, and an audio worklet has none. */
export const now = (): number =>
  (clock ??= (node()?.getBuiltinModule('perf_hooks') ?? globalThis).performance ?? Date).now()

/** A worklet's, or the one that the build assumes. On a page the name may also be an element's id. */
export function ownSampleRate(): number | undefined {
  const rate: unknown = Reflect.get(globalThis, 'sampleRate')
  return typeof rate === 'number' ? rate : undefined
}

/** Not by a timer, which takes 4 ms in a browser, up to a minute in a hidden tab, and for ever if it is a fake. */
export function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    const { MessageChannel } = node()?.getBuiltinModule('worker_threads') ?? globalThis
    if (!MessageChannel) return void (typeof setTimeout === 'function' ? setTimeout(resolve) : resolve())
    const { port1, port2 } = new MessageChannel()
    const done = (): void => resolve(port1.close())
    // For `onmessage`, Node 22 loads a WebAssembly module, which ends the process if that gets no memory.
    if ('once' in port1) port1.once('message', done)
    else port1.onmessage = done
    port2.postMessage(0)
  })
}

type WebStreams = Partial<Pick<typeof globalThis, 'ReadableStream' | 'TransformStream'>>

/** jsdom hides Node's. */
export function webStreams(): WebStreams {
  const own: WebStreams = globalThis
  return own.ReadableStream && own.TransformStream
    ? own
    : ((node()?.getBuiltinModule('stream/web') as WebStreams) ?? own)
}

let port: { ref(): void; unref(): void } | undefined

/** Keeps Node from exiting, which neither the workers nor `Atomics.waitAsync` do, or lets it again. */
export function keepAlive(isNeeded: boolean): void {
  const threads = !port && node()?.getBuiltinModule('worker_threads')
  if (threads) port = new threads.MessageChannel().port1
  port?.[isNeeded ? 'ref' : 'unref']()
}

function systemFile(path: string): string {
  try {
    return node()!.getBuiltinModule('fs').readFileSync(path, 'utf8')
  } catch {
    return '' // Not Node, not Linux, or another version of cgroups.
  }
}

function cpuQuota(): number {
  const text = (file: string): string => systemFile(`/sys/fs/cgroup/${file}`)
  const limit = text('cpu.max') || `${text('cpu/cpu.cfs_quota_us')} ${text('cpu/cpu.cfs_period_us')}`
  const [quota, period] = limit.trim().split(/\s+/).map(Number)
  return quota > 0 && period > 0 ? Math.ceil(quota / period) : Infinity
}

let addressBytes: number | undefined

/** The bytes of address space that `ulimit -v` allows the process. */
export const addressLimit = (): number =>
  (addressBytes ??= +(/address space +(\d+)/.exec(systemFile('/proc/self/limits'))?.[1] ?? Infinity))

/** Under that limit: a worker's range for code, which is otherwise 512 MiB, and all that it reserves as it starts. */
const CODE_RANGE_MB = 64
const WORKER_BYTES = 2 ** 28
/** What is left for the threads' own objects. */
const HEADROOM_BYTES = 2 ** 28
const starting = /* @__PURE__ */ new Set<object>()

/** The bytes that may still be reserved. V8 aborts the process if a thread then finds none for itself. */
export function addressRoom(): number {
  if (addressLimit() === Infinity) return Infinity
  const used = 1024 * +(/VmSize:\s+(\d+)/.exec(systemFile('/proc/self/status'))?.[1] ?? 0)
  return addressLimit() - used - starting.size * WORKER_BYTES - HEADROOM_BYTES
}

export function countCores(): number {
  const runtime = node()
  if (!runtime) return globalThis.navigator?.hardwareConcurrency || 2
  // Before Node 22, availableParallelism() overlooks a container's quota.
  return Math.min(runtime.getBuiltinModule('os').availableParallelism(), cpuQuota())
}

/** Starts a worker from the text of its script or, in a browser, from a file that holds the same. */
export function spawn<ToWorker, FromWorker>(
  script: string,
  file: (() => string) | undefined,
  events: ThreadEvents<FromWorker>,
): Thread<ToWorker> {
  const runtime = node()
  if (runtime) {
    if (addressRoom() < WORKER_BYTES) throw new RangeError('ulimit -v leaves it no address space')
    // The parent's flags, such as --input-type or --inspect-brk, could keep a worker from starting.
    const worker = new (runtime.getBuiltinModule('worker_threads').Worker)(script, {
      eval: true,
      execArgv: [],
      argv: runtime.argv?.slice(2),
      resourceLimits: addressLimit() < Infinity ? { codeRangeSizeMb: CODE_RANGE_MB } : undefined,
    })
    starting.add(worker)
    for (const event of ['message', 'exit']) worker.once(event, () => starting.delete(worker))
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

/** The value of an expression in the global scope, or undefined if a policy forbids that. */
export function evaluate<T>(text: string): T | undefined {
  try {
    // Under this name no bundler takes it for a direct eval, or warns of it.
    return (globalThis as { eval(text: string): T })['eval'](text)
  } catch {
    // Node's flag against eval leaves this way open. It leads to the main realm, which need not be this one.
    const vm = node()?.getBuiltinModule('vm')
    return vm?.runInThisContext('Object') === Object ? (vm!.runInThisContext(text) as T) : undefined
  }
}
