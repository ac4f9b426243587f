// An FM chip that holds nine notes. A frame is the register writes that come before 512 stereo samples.
import opl3 from 'opl3'

const chip = new opl3.OPL3()
for (const [channel, modulator] of [0, 1, 2, 8, 9, 10, 16, 17, 18].entries()) {
  for (const operator of [modulator, modulator + 3]) {
    chip.write(0, 0x20 + operator, 0x21) // Sustained, at the note's frequency
    chip.write(0, 0x40 + operator, operator === modulator ? 0x18 : 0) // Level
    chip.write(0, 0x60 + operator, 0xf4) // Attack and decay
    chip.write(0, 0x80 + operator, 0x27) // Sustain and release
  }
  chip.write(0, 0xc0 + channel, 0x36) // Both sides, and feedback
  chip.write(0, 0xa0 + channel, 0x41 + 20 * channel) // Frequency
  chip.write(0, 0xb0 + channel, 0x31) // Key on
}

export default function render(writes) {
  for (let i = 0; i < writes.length; i += 2) chip.write(0, writes[i], writes[i + 1])
  return chip.read(new Int16Array(2 * 512))
}

// Strikes the first note again.
export const args = [Uint8Array.of(0xb0, 0x11, 0xa0, 0x98, 0xb0, 0x31)]
