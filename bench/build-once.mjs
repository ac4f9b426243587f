// Times one Vite build in a fresh process. Loading Vite is not timed; loading the plugin is.
import { build } from 'vite'

const { root, entry, cacheDir, plugin } = JSON.parse(process.argv[2])
const start = performance.now()
const options = { cacheDir, dts: false, verbose: false }
const plugins = plugin ? [(await import('unplugin-unfold/vite')).default(options)] : []
await build({
  root,
  configFile: false,
  logLevel: 'silent',
  plugins,
  build: { write: false, lib: { entry, formats: ['es'] } },
})
console.log(performance.now() - start)
