import probeScript from 'script:./probe.ts'
import type { Profiler } from 'node:inspector'
import { setTimeout as sleep } from 'node:timers/promises'
import { BroadcastChannel, setEnvironmentData, threadId } from 'node:worker_threads'
import type { ProgramText } from '../runtime/program.ts'
import { CHANNEL, PROBE, type FromProbe } from './probe-protocol.ts'

const POLL_MS = 5

/** The probe comes after the factory, so that its lines keep their numbers. */
export function withProbe(text: ProgramText): ProgramText {
  const probe = `() => {\n${probeScript}\nreturn ${PROBE} }`
  return { ...text, source: `((factory, probe) => probe()(factory))(${text.source}, ${probe})` }
}

/** Hears from the probes in the workers that this thread starts from now on. */
export class WorkerProfiles {
  readonly #channel = new BroadcastChannel(`unfold-profile-${threadId}`)
  readonly #profiles = new Map<number, Profiler.Profile | undefined>()

  constructor() {
    setEnvironmentData(CHANNEL, this.#channel.name)
    this.#channel.onmessage = (event) => {
      const { thread, profile } = event.data as FromProbe
      this.#profiles.set(thread, profile)
    }
  }

  /** After the stream has ended. Workers become lanes in the order in which they were started. */
  async collect(patience: number): Promise<(Profiler.Profile | undefined)[]> {
    this.#channel.postMessage('stop')
    const deadline = performance.now() + patience
    do await sleep(POLL_MS)
    while ([...this.#profiles.values()].includes(undefined) && performance.now() < deadline)
    return [...this.#profiles].sort(([a], [b]) => a - b).map(([, profile]) => profile)
  }

  close(): void {
    this.#channel.close()
  }
}
