import { byId, create } from '../page/dom.ts'

/** An octave from middle C, by the keys' places on the keyboard. */
const LETTERS = [...'AWSEDFTGYHUJK']
const BLACK = 'WETYU'
const FIRST_NOTE = 60

/** Tells of each key that goes down or up. */
export function setUpKeys(onKey: (note: number, isDown: boolean) => void): void {
  const buttons = LETTERS.map((letter) => create('button', BLACK.includes(letter) ? 'black' : '', letter))
  const set = (index: number, isDown: boolean): void => {
    if (index < 0 || (buttons[index].ariaPressed === 'true') === isDown) return
    buttons[index].ariaPressed = `${isDown}`
    onKey(FIRST_NOTE + index, isDown)
  }
  const indexOf = ({ code }: KeyboardEvent): number => LETTERS.findIndex((letter) => code === `Key${letter}`)
  buttons.forEach((button, index) => {
    button.ariaPressed = 'false'
    button.addEventListener('pointerdown', () => set(index, true))
    for (const name of ['pointerup', 'pointerleave']) button.addEventListener(name, () => set(index, false))
  })
  byId('keys').append(...buttons)
  addEventListener('keydown', (event) => event.ctrlKey || event.metaKey || set(indexOf(event), true))
  addEventListener('keyup', (event) => set(indexOf(event), false))
  // A key that comes up in another window would sound for ever.
  addEventListener('blur', () => buttons.forEach((_, index) => set(index, false)))
}
