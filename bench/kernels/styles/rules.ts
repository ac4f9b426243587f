// Conditions named sensor channels by loosely typed rules from a configuration: string modes, labels and optional fields.
import { randn } from 'unplugin-unfold/kernel'

type Mode = 'scale' | 'deadband' | 'rectify' | 'envelope' | 'smooth' | 'slew' | 'reject'
type Rule = Mode | { mode: Mode; amount?: number | Float32Array; when?: { above?: number } }

const FALLBACK = '*'
const AMOUNTS: Partial<Record<Mode, number>> = { deadband: 0.05, smooth: 0.1, envelope: 0.02, slew: 0.2 }

const RULES: Record<string, Rule[] | undefined> = {
  emg: [{ mode: 'reject', amount: 3 }, 'deadband', 'envelope'],
  strain: [{ mode: 'scale', amount: Float32Array.of(0.1, 1.9, -0.04) }, 'slew', 'smooth'],
  current: ['rectify', { mode: 'scale', amount: 1.11, when: { above: 0.1 } }, 'smooth'],
  [FALLBACK]: ['smooth'],
}

const memory: Record<string, number[]> = {}

export default function rules(frame: Record<string, Float32Array | number>) {
  let report: Record<string, { values: Float32Array; rejected: number }> = {}

  for (const name in frame) {
    const raw = frame[name]
    const input = typeof raw === 'number' ? Float32Array.of(raw) : raw
    const chain = RULES[name] ?? RULES[FALLBACK]!
    const state = (memory[name] ??= chain.map(() => 0))
    const values = new Float32Array(input.length)
    let kept = 0

    samples: for (let v of input) {
      for (let r = 0; r < chain.length; r++) {
        const entry = chain[r]
        const rule = typeof entry === 'string' ? undefined : entry
        const mode = rule?.mode ?? (entry as Mode)
        const amount = rule?.amount ?? AMOUNTS[mode] ?? 1
        const k = typeof amount === 'number' ? amount : amount[0]
        if (v < (rule?.when?.above ?? -Infinity)) continue

        switch (mode) {
          case 'reject':
            if (Number.isNaN(v) || Math.abs(v) > k) continue samples
            break
          case 'scale':
            v = amount instanceof Float32Array ? amount.reduceRight((y, c) => y * v + c, 0) : v * k
            break
          case 'deadband':
            v = Math.sign(v) * Math.max(0, Math.abs(v) - k)
            break
          case 'rectify':
            v = Math.abs(v)
            break
          case 'envelope':
            v = Math.abs(v)
          // falls through
          case 'smooth':
            v = state[r] += k * (v - state[r])
            break
          case 'slew':
            v = state[r] += Math.max(-k, Math.min(k, v - state[r]))
        }
      }
      values[kept++] = v
    }

    report = { ...report, [name]: { values: values.slice(0, kept), rejected: input.length - kept } }
  }
  return report
}

const noise = Float32Array.from(randn(1536))
const [emg, strain, current] = [noise.slice(0, 1024), noise.slice(1024, 1280), noise.slice(1280)]

export const args = [{ emg, strain, current, temperature: 21.5 }]
