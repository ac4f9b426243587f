import unfold from 'unplugin-unfold/vite'
import { defineConfig } from 'vite'

export default defineConfig({
  plugins: [unfold()],
  // Analysing kernels is meant to take most of a first build, so Rolldown need not warn of it.
  build: { rolldownOptions: { input: ['index.html', 'synth.html'], checks: { bundlerTimings: false } } },
  worker: { rolldownOptions: { checks: { bundlerTimings: false } } },
})
