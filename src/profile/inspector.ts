// Also part of the probe, which is a script and can import nothing from Node.
import type { Profiler } from 'node:inspector'

const INTERVAL_MICROSECONDS = 500
/** The name under which sleeping, and waking another lane, show in a profile. */
export const SLEEP = 'unfoldSleep'

export type Ask = <Answer = void>(method: string, parameters?: object) => Answer

/** This thread's inspector answers at once, so it can be used where the event loop never turns. */
export function connectProfiler(): Ask {
  const session = new (process.getBuiltinModule('inspector').Session)()
  session.connect()
  const ask: Ask = <Answer>(method: string, parameters?: object): Answer => {
    let reply!: [Error | null, unknown]
    session.post(method, parameters, (error, answer) => (reply = [error, answer]))
    if (reply[0]) throw reply[0]
    return reply[1] as Answer
  }
  ask('Profiler.enable')
  return ask
}

/** Samples this thread, and returns the way to stop. */
export function startSampling(): () => Profiler.Profile {
  // V8 gives these no frame of their own. The thread ends with the profile, so they are not put back.
  for (const method of ['wait', 'notify'] as const) {
    const original = Atomics[method]
    // A key keeps its name through minifying.
    const named = { unfoldSleep: (...args: unknown[]): unknown => Reflect.apply(original, Atomics, args) }
    Reflect.set(Atomics, method, opaque(named[SLEEP]))
  }
  const ask = connectProfiler()
  ask('Profiler.setSamplingInterval', { interval: INTERVAL_MICROSECONDS })
  ask('Profiler.start')
  return () => ask<Profiler.StopReturnType>('Profiler.stop').profile
}

/** V8 inlines no call through a proxy, so the function keeps a frame of its own. */
export function opaque<T extends object>(fn: T): T {
  return new Proxy(fn, {})
}
