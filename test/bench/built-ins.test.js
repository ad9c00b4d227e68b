import { readdirSync, readFileSync } from 'node:fs'
import t from 'tap'
import { checkWorkload } from '../../bench/harness/check.js'
import { groups, workloads } from '../../bench/workloads/index.js'

const root = new URL('../../', import.meta.url)
const read = path => readFileSync(new URL(path, root), 'utf8')

/** What the package exports to declare an argument or to make a result. Each is in a file that says so by its place or its type. */
function exportedBuiltIns() {
  return [...read('plugin/index.ts').matchAll(/^export \{([^}]+)\} from '(.+)\.js'/gm)].flatMap(([, list, path]) => {
    const isBuiltIn =
      /\/(?:arguments|results)\//.test(path) || /\bnew Argument\b|\breturn argument\(/.test(read(`plugin/${path}.ts`))
    return isBuiltIn
      ? list
          .split(',')
          .map(name => name.trim())
          .filter(name => /^\w+$/.test(name))
      : []
  })
}

function bodyWriters() {
  const files = readdirSync(new URL('resolvers/results', root))
  return files.flatMap(file =>
    [...read(`resolvers/results/${file}`).matchAll(/const (\w+): BodyWriter\b/g)].map(([, name]) => name)
  )
}

t.test('every built-in argument and kind of result has a workload', async t => {
  const builtIns = [...exportedBuiltIns(), ...bodyWriters(), 'pageOf', 'encoded']
  const covered = Object.values(workloads).flatMap(({ covers = [] }) => covers)
  t.same(
    builtIns.filter(name => !covered.includes(name)),
    [],
    'add one to bench/workloads/built-ins'
  )
  t.same(
    covered.filter(name => !builtIns.includes(name)),
    [],
    'and none stands for what is not a built-in'
  )
})

t.test('the plugin and hand-written Fastify give the answers that the suite expects', async t => {
  const all = Object.values({ ...groups.builtins.workloads, ...groups.rules.workloads })
  for (const setup of new Set(all.map(workload => workload.setup))) {
    for (const name of ['mvc', 'fastify']) {
      const { default: serve } = await import(new URL(`bench/servers/${setup.app}/${name}.js`, root))
      const server = await serve(setup)
      t.teardown(() => server.close())
      for (const workload of all.filter(one => one.setup === setup)) {
        await t.resolves(checkWorkload({ name, port: server.address().port }, workload), `${name}: ${workload.title}`)
      }
    }
  }
})
