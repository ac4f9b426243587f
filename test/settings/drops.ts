import { inViteBuild, js, type Row } from './row.ts'

const DROPPING = js(`{
  let n = 0
  DEBUG: n += 1
  console.debug(void (n += 2))
  const log = console.debug.bind(console)
  return log ? n : -1
}`)

export const DROPS: Row[] = [
  {
    name: 'drop and dropLabels',
    files: DROPPING,
    hosts: {
      esbuild: { drop: ['console'], dropLabels: ['DEBUG'] },
      rolldown: {
        transform: { dropLabels: ['DEBUG'] },
        output: { minify: { compress: { dropConsole: true } } },
      },
      vite: inViteBuild({ output: { minify: { compress: { dropConsole: true, dropLabels: ['DEBUG'] } } } }),
    },
    gives: '0',
  },
  ...['js', 'ts'].map((extension) => ({
    name: `drop and dropLabels in a .${extension} file, which Vite 7 treats apart`,
    files: { [`src/k.${extension}`]: DROPPING['src/k.js'] },
    hosts: { 'vite 7': { esbuild: { drop: ['console'], dropLabels: ['DEBUG'] } } },
  })),
  {
    name: 'manualPureFunctions',
    files: js('n', 'let n = 0\nfunction tick() { n++ }\ntick()'),
    hosts: {
      rolldown: { treeshake: { manualPureFunctions: ['tick'] } },
      vite: inViteBuild({ treeshake: { manualPureFunctions: ['tick'] } }),
    },
    gives: '0',
  },
  {
    name: 'pure',
    files: js('{ const y = [1]; Object.assign(y, [2]); return y }'),
    hosts: {
      esbuild: { pure: ['Object.assign'] },
      'vite 7': { esbuild: { pure: ['Object.assign'] } },
      rollup: { treeshake: { manualPureFunctions: ['Object.assign'] } },
    },
    warns: /has Object\.assign, but .*drop calls of it/,
  },
  {
    name: 'mangleProps',
    files: js('({ gain_: 1 })'),
    hosts: { esbuild: { mangleProps: /_$/ }, 'vite 7': { esbuild: { mangleProps: /_$/ } } },
    warns: /has gain_, but mangleProps/,
  },
  {
    name: 'a banner that declares a name',
    files: js("typeof GAIN === 'number' ? GAIN : 1"),
    hosts: { esbuild: { banner: { js: 'const GAIN = 2' } } },
    warns: /has GAIN, but the banner/,
  },
]
