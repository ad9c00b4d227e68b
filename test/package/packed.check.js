import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { hasMicromamba, installNode, manifest, pack, project, root, run } from './project.js'

t.setTimeout(20 * 60_000)

const served = '200 {"id":7} function'
const tool = name => join(root, 'node_modules/.bin', name)
const tarball = await pack(t)
const installed = await project(t, tarball, `@types/node@${manifest.devDependencies['@types/node']}`)

t.test('the tarball has the build and its sources, and brings no optional peer', async t => {
  const files = (await run(root, 'tar', '-tzf', tarball)).split('\n')
  const tops = new Set(files.map(file => /^package\/((?:dist\/)?[^/]+)/.exec(file)[1]))
  const built = ['index.js', 'index.js.map', 'plugin', 'resolvers'].map(name => `dist/${name}`)
  t.strictSame([...tops].sort(), [...built, 'plugin', 'resolvers', 'LICENSE', 'README.md', 'package.json'].sort())
  const scoped = readdirSync(join(installed, 'node_modules/@fastify')).map(name => `@fastify/${name}`)
  t.strictSame(
    scoped.filter(name => name in manifest.peerDependenciesMeta),
    []
  )
})

t.test('mockMvc and the inspector need no optional peer, and an upload says what to install', async t => {
  const refusal = 'mockMvc needs @fastify/multipart for uploads: npm install @fastify/multipart'
  const outcome = JSON.parse(await run(installed, process.execPath, 'kit.mjs'))
  t.strictSame(outcome, { view: 'list', model: { id: 7 }, inspector: 200, refusals: [refusal, refusal] })
})

t.test('publint has nothing to say', async t => {
  t.match(await run(root, tool('publint'), 'run', tarball, '--strict'), 'All good')
})

// There is one build, an ES module, which Node can require from 20.19 on. attw models the Node 16 that could not, so the
// one rule that says so is off, and require is tried for real below. Every other rule applies, in every resolution mode.
t.test('attw finds the types under every module resolution', async t => {
  t.match(await run(root, tool('attw'), tarball, '--ignore-rules', 'cjs-resolves-to-esm'), 'No problems found')
})

t.test('the declarations compile with only the required peers installed', async t => {
  const flags = ['--noEmit', '--strict', '--target', 'es2022', '--module', 'nodenext', '--types', 'node']
  t.equal(await run(installed, tool('tsc'), ...flags, 'typed.ts'), '')
})

for (const [version, programs] of [
  [manifest.engines.node.replace('>=', ''), ['import.mjs', 'require.cjs']],
  ['24', ['import.mjs', 'require.cjs', 'typed.ts']]
]) {
  t.test(`it serves a request on Node ${version}`, { skip: !hasMicromamba && 'needs micromamba' }, async t => {
    const node = await installNode(t, version)
    t.match(await run(installed, node, '--version'), `v${version}.`)
    for (const program of programs) t.equal(await run(installed, node, program), served, program)
  })
}

t.test('it serves a request on the oldest Fastify that it claims', async t => {
  const folder = await project(t, tarball, `fastify@${manifest.peerDependencies.fastify.replace('^', '')}`)
  t.equal(await run(folder, process.execPath, 'import.mjs'), served)
})
