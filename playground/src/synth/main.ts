import { createAudioNode } from '../kernels/synth.ts?unfold=audio&workers=false'
import { byId, create, messageOf, setText } from '../page/dom.ts'
import { setUpKeys } from './keys.ts'
import { showLoads } from './load.ts'

const GLIDE_S = 0.01

/** By voice, its note or 0. */
const notes = new Array<number>(8).fill(0)
let newest = 0
const context = new AudioContext()
const node = await createAudioNode(context, { channels: 1, args: [notes] })
node.onprocessorerror = ({ message }) => setText('status', `Playback failed: ${message}`)
node.connect(context.destination)

function addKnob(parameter: AudioParam, name: string): void {
  const { minValue: min, maxValue: max, defaultValue: value } = parameter
  const input = Object.assign(document.createElement('input'), {
    type: 'range',
    step: 'any',
    min,
    max,
    value,
    name,
  })
  input.addEventListener('input', () => parameter.setTargetAtTime(+input.value, context.currentTime, GLIDE_S))
  byId('knobs').append(create('label', '', name, input))
}

function measure(): void {
  showLoads().catch((error: unknown) => setText('status', `Measuring failed: ${messageOf(error)}`))
}

for (const name of ['cutoff', 'resonance', 'detune', 'release', 'volume'] as const)
  addKnob(node.parameters.get(name), name)
setUpKeys((note, isDown) => {
  // A browser lets sound begin only after a gesture.
  void context.resume()
  if (isDown) notes[(newest = (newest + 1) % notes.length)] = note
  else if (notes.includes(note)) notes[notes.indexOf(note)] = 0
  node.setArgs(notes)
})
byId('measure').addEventListener('click', measure)
measure()
