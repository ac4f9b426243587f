import { calls } from './calls.ts'

onmessage = async ({ data: [name, ...args] }) => postMessage(await calls[name](...args))
