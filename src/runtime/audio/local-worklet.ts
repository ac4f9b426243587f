// The script of the audio worklet with `workers=false`.
import { setUpLocally } from './local-setup.ts'
import { register } from './processor.ts'

register(setUpLocally)
