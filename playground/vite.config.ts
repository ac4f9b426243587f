import unfold from 'unplugin-unfold/vite'
import { defineConfig } from 'vite'

export default defineConfig({ plugins: [unfold()] })
