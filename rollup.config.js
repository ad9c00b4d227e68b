// Joins the modules that tsc has written into the one file that the package runs. Loading two hundred of them takes
// more than twice as long, and slows every later request of the process by a few hundredths.
import { readFileSync } from 'node:fs'
import { isAbsolute } from 'node:path'

/** One character past Latin-1 would make V8 keep the whole text at two bytes for each. */
const asAscii = code => code.replace(/[\x80-\uffff]/g, one => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`)

export default {
  input: 'dist/plugin/index.js',
  output: { file: 'dist/index.js', sourcemap: true, sourcemapExcludeSources: true },
  external: id => !id.startsWith('.') && !isAbsolute(id),
  treeshake: false,
  plugins: [
    { name: 'source-maps', load: id => ({ code: readFileSync(id, 'utf8'), map: readFileSync(`${id}.map`, 'utf8') }) },
    { name: 'ascii', renderChunk: code => ({ code: asAscii(code), map: null }) }
  ]
}
