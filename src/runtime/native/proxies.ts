// Nothing tells a proxy from its target, so a kernel that names `Proxy` gets one that notes what it makes.
import { Proxy, WeakSet } from './globals.ts'

export const proxies = new WeakSet<object>()

function noted<T extends object>(proxy: T): T {
  proxies.add(proxy)
  return proxy
}

function revocable(target: object, handler: object): object {
  const made = Proxy.revocable(target, handler)
  noted(made.proxy)
  return made
}

export const NotingProxy = new Proxy(Proxy, {
  construct: (_, [target, handler]: object[]) => noted(new Proxy(target, handler)),
  get: (_, key: 'revocable') => (key === 'revocable' ? revocable : Proxy[key]),
})
