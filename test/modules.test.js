// Each module must load by itself. This also has coverage count the files that hold only types by their statements,
// of which they have none, and not as files that no test reached.
import { readdirSync } from 'node:fs'
import t from 'tap'

const root = new URL('../', import.meta.url)

for (const folder of ['plugin', 'resolvers']) {
  const sources = readdirSync(new URL(folder, root), { recursive: true }).filter(path => path.endsWith('.ts'))
  for (const source of sources) {
    const built = new URL(`dist/${folder}/${source.replace(/\.ts$/, '.js')}`, root)
    await t.resolves(import(built), `${folder}/${source} loads`)
  }
}
