import type { Job, KernelId, Stereo } from '../compare/protocol.ts'
import { CATALOGUE } from './catalogue.ts'
import { byId, create, messageOf, setText } from './dom.ts'
import { builtIn, decode, type BuiltIn } from './sources.ts'

const FIRST_KERNEL: KernelId = 'reverb'
const OWN = 'own'

const form = byId<HTMLFormElement>('controls')
const signal = byId<HTMLSelectElement>('signal')
const file = byId<HTMLInputElement>('file')
const threads = byId<HTMLInputElement>('threads')
/** Its value is an exponent of two. */
const repetition = byId<HTMLInputElement>('repetition')
const state = byId<HTMLInputElement>('given-state')
let own: Stereo | undefined

const kernel = (): KernelId => new FormData(form).get('kernel') as KernelId

export function currentJob(): Job {
  return {
    kernel: kernel(),
    signal: own && signal.value === OWN ? own : builtIn(signal.value as BuiltIn),
    threads: threads.valueAsNumber,
    repetition: 2 ** repetition.valueAsNumber,
    state: state.value && state.validity.valid ? state.valueAsNumber : undefined,
  }
}

function showSliders(): void {
  const frames = `${2 ** repetition.valueAsNumber}`
  setText('threads-value', threads.value)
  setText('repetition-value', frames)
  repetition.ariaValueText = frames
}

function suitKernel(): void {
  const entry = CATALOGUE[kernel()]
  if (signal.value !== OWN) signal.value = entry.signal
  state.value = ''
  repetition.valueAsNumber = Math.log2(entry.repetition)
  showSliders()
}

/** Whether the chosen file became the signal. */
async function openFile(): Promise<boolean> {
  const chosen = file.files?.[0]
  if (!chosen) return false
  const isCurrent = (): boolean => file.files?.[0] === chosen
  setText('file-error', '')
  try {
    const decoded = await decode(chosen)
    if (!isCurrent()) return false
    own = decoded
  } catch (error) {
    if (isCurrent()) setText('file-error', messageOf(error))
    return false
  }
  signal.querySelector(`[value=${OWN}]`)?.remove()
  signal.add(new Option(chosen.name, OWN, false, true))
  return true
}

export function setUpControls(onChange: () => void): void {
  for (const [id, { title, summary }] of Object.entries(CATALOGUE)) {
    const radio = { type: 'radio', name: 'kernel', value: id, checked: id === FIRST_KERNEL }
    const input = Object.assign(document.createElement('input'), radio)
    byId('kernels').append(
      create('label', 'kernel', input, create('b', '', title), create('small', '', summary)),
    )
  }
  const cores = navigator.hardwareConcurrency
  threads.max = `${Math.max(8, Math.min(32, cores))}`
  threads.valueAsNumber = Math.max(2, Math.min(4, cores))
  setText('cores', `This browser reports ${cores} ${cores === 1 ? 'core' : 'cores'}.`)
  suitKernel()

  form.addEventListener('submit', (event) => event.preventDefault())
  form.addEventListener('input', showSliders)
  form.addEventListener('change', async ({ target }) => {
    if (target === file && !(await openFile())) return
    if (target instanceof HTMLInputElement && target.name === 'kernel') suitKernel()
    onChange()
  })
}
