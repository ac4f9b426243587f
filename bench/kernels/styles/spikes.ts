// Finds spikes and bursts in a neural recording, with arrays as queues and a list of events as the result.
import { randn } from 'unplugin-unfold/kernel'

type Spike = { type: 'spike'; time: number; peak: number; waveform: number[] }
type Burst = { type: 'burst'; time: number; count: number; duration: number }

const PRE_TRIGGER = 8
const WAVEFORM_LENGTH = 32
const REFRACTORY = 20
const BURST_GAP = 150

const lookback: number[] = []
const capturing: Spike[] = []
const train: number[] = []
let clock = 0
let noise = 1
let lastSpike = -Infinity

export default function spikes(samples: Float64Array, sensitivity: number): (Spike | Burst)[] {
  const events: (Spike | Burst)[] = []

  samples.forEach((sample) => {
    if (sample < -sensitivity * noise && clock - lastSpike > REFRACTORY) {
      capturing.push({ type: 'spike', time: clock, peak: sample, waveform: lookback.slice() })
      train.push(clock)
      lastSpike = clock
    }

    // Backwards, because finished captures are taken out on the way.
    for (let i = capturing.length - 1; i >= 0; i--) {
      const spike = capturing[i]
      if (sample < spike.peak) spike.peak = sample
      if (spike.waveform.push(sample) === WAVEFORM_LENGTH) {
        capturing.splice(i, 1)
        events.push(spike)
      }
    }

    if (train.length && clock - lastSpike > BURST_GAP) {
      const times = train.splice(0)
      if (times.length >= 3) {
        events.push({
          type: 'burst',
          time: times[0],
          count: times.length,
          duration: times.at(-1)! - times[0],
        })
      }
    }

    lookback.push(sample)
    while (lookback.length > PRE_TRIGGER) lookback.shift()
    noise += 0.0001 * (1.2533 * Math.abs(sample) - noise)
    clock++
  })

  return events.sort((a, b) => a.time - b.time)
}

const recording = randn(2048)
for (const at of [200, 260, 330, 385, 1100, 1700, 2036]) {
  ;[-3, -8, -5, 1, 3, 2].forEach((v, k) => (recording[at + k] += v))
}

export const args = [recording, 3]
