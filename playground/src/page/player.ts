import { SAMPLE_RATE, type Job, type Stereo } from '../compare/protocol.ts'
import { CATALOGUE, type LiveNode } from './catalogue.ts'
import { byId, messageOf, setText } from './dom.ts'
import { playingTime } from './format.ts'

const METER_MS = 100
const FLOOR_DB = -70

const button = byId<HTMLButtonElement>('play')
const level = byId<HTMLMeterElement>('level')
let job: Job | undefined
/** Closing it also stops the node's workers. */
let playing: AudioContext | undefined
let meter: number | undefined

function loop(context: AudioContext, signal: Stereo): AudioBufferSourceNode {
  const buffer = context.createBuffer(2, signal[0].length, SAMPLE_RATE)
  signal.forEach((samples, channel) => buffer.copyToChannel(samples, channel))
  const source = new AudioBufferSourceNode(context, { buffer, loop: true })
  source.start()
  return source
}

function watch(node: LiveNode): void {
  const analyser = new AnalyserNode(node.context, { fftSize: 4096 })
  const samples = new Float32Array(analyser.fftSize)
  node.connect(analyser)
  meter = window.setInterval(() => {
    analyser.getFloatTimeDomainData(samples)
    const peak = samples.reduce((most, x) => Math.max(most, Math.abs(x)), 0)
    level.value = Math.max(0, 1 - (20 * Math.log10(peak)) / FLOOR_DB)
    setText('underruns', `${node.underruns}`)
  }, METER_MS)
}

function stop(note = 'Loops the signal through the kernel in an audio node.'): void {
  clearInterval(meter)
  void playing?.close()
  playing = undefined
  level.value = 0
  button.textContent = 'Play'
  setText('live-note', note)
}

async function play({ kernel, signal }: Job): Promise<void> {
  const { createNode } = CATALOGUE[kernel]
  if (!createNode) return
  const context = (playing = new AudioContext({ sampleRate: SAMPLE_RATE, latencyHint: 'playback' }))
  button.textContent = 'Stop'
  setText('live-note', 'Starting the lanes…')
  setText('underruns', '0')
  try {
    const node = await createNode(context)
    if (playing !== context) return node.close()
    node.onprocessorerror = ({ message }) => stop(`Playback failed: ${message}`)
    loop(context, signal).connect(node).connect(context.destination)
    watch(node)
    setText(
      'live-note',
      `Playing ${playingTime(node.latency)} late. The node's own import fixes its threads and repetition.`,
    )
  } catch (error) {
    if (playing === context) stop(`Playback failed: ${messageOf(error)}`)
  }
}

/** Sound that is playing goes on, with the new kernel and signal. */
export function setPlayerJob(next: Job): void {
  const isSame = next.kernel === job?.kernel && next.signal === job.signal
  job = next
  if (isSame) return
  const wasPlaying = Boolean(playing)
  button.disabled = !CATALOGUE[next.kernel].createNode
  setText('underruns', '0')
  stop(button.disabled ? 'This kernel gives numbers, not sound. Choose a filter or the reverb.' : undefined)
  if (wasPlaying) void play(next)
}

export function setUpPlayer(): void {
  button.addEventListener('click', () => (playing ? stop() : job && play(job)))
}
