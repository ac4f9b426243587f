import { SAMPLE_RATE } from '../compare/protocol.ts'

export function duration(ms: number): string {
  return ms < 1000 ? `${ms.toFixed(ms < 10 ? 1 : 0)}\u00a0ms` : `${(ms / 1000).toFixed(2)}\u00a0s`
}

export function playingTime(samples: number): string {
  return duration((1000 * samples) / SAMPLE_RATE)
}
