// Joins the modules that tsc has written into the one file that the package runs. Loading two hundred of them takes
// more than twice as long, and slows every later request of the process by a few hundredths.
import { readFileSync } from 'node:fs'
import { isAbsolute } from 'node:path'

export default {
  input: 'dist/plugin/index.js',
  output: { file: 'dist/index.js', sourcemap: true, sourcemapExcludeSources: true },
  external: id => !id.startsWith('.') && !isAbsolute(id),
  treeshake: false,
  plugins: [
    { name: 'source-maps', load: id => ({ code: readFileSync(id, 'utf8'), map: readFileSync(`${id}.map`, 'utf8') }) }
  ]
}
