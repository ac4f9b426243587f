import type { UnfoldError } from 'unplugin-unfold'
import mt from './root.ts?unfold&state=0'

try {
  for await (const y of mt.map([9, -1, 4])) console.log(y) // 3
} catch (error) {
  const { code, frame, cause } = error as UnfoldError
  console.log(code, frame, `${cause}`) // KERNEL_FAILED 1 RangeError: negative
}
