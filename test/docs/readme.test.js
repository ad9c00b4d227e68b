import { exec, execFile, spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import t from 'tap'
import { root, start, startExample } from '../example/support.js'

const read = path => readFileSync(join(root, path), 'utf8')
const readme = read('README.md')
const manifest = JSON.parse(read('package.json'))
const skip = (process.platform === 'win32' || spawnSync('curl', ['--version']).error) && 'needs sh and curl'

const section = heading => readme.split(/^## /m).find(text => text.startsWith(`${heading}\n`))
const block = (text, language) => new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'm').exec(text)[1]

async function run(command) {
  const { stdout } = await promisify(exec)(command, { env: { ...process.env, no_proxy: '127.0.0.1' } })
  return stdout.trim()
}

/** Runs each `$` line of a section against the server at `url`, and expects what the README shows below it. */
async function replay(t, text, url) {
  const exchanges = block(text, 'console').split(/^\$ /m).slice(1)
  t.ok(exchanges.length > 0)
  for (const [command, ...shown] of exchanges.map(exchange => exchange.trim().split('\n'))) {
    t.equal(await run(command.replace('http://127.0.0.1:3000', url)), shown.join('\n'), command)
  }
}

/** A folder with one program, and only the packages that the README says to install. */
function project(t, program) {
  const folder = mkdtempSync(join(tmpdir(), 'fastify-mvc-readme-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  const [, ...peers] = /^npm install (.*)/m.exec(readme)[1].split(' ')
  for (const name of [manifest.name, ...peers]) {
    const link = join(folder, 'node_modules', name)
    mkdirSync(dirname(link), { recursive: true })
    symlinkSync(name === manifest.name ? root : join(root, 'node_modules', name), link, 'junction')
  }
  writeFileSync(join(folder, 'server.mjs'), program)
  return folder
}

t.test('the first program answers as shown', { skip }, async t => {
  const text = section('A first program')
  const cwd = project(t, block(text, 'ts').replace('port: 3000', 'port: 0'))
  const { match } = await start(t, process.execPath, ['server.mjs'], { cwd, ready: /listening on (\S+)\n/ })
  await replay(t, text, match[1])
})

t.test('the example answers as shown', { skip }, async t => {
  await replay(t, section('The example'), (await startExample(t)).url)
})

t.test('what the example prints to try works', { skip }, async t => {
  const { output } = await startExample(t)
  const pages = output().match(/(?<=^ {2})http\S+/gm)
  t.strictSame(await Promise.all(pages.map(async url => (await fetch(url)).status)), [200, 200])
  for (const command of output().match(/curl (?!-N).*/g)) await t.resolves(run(`${command} --fail`), command)
})

t.test("the manual's sample of a test passes", async t => {
  const cwd = project(t, block(read('docs/testing.md'), 'ts'))
  const { stdout } = await promisify(execFile)(process.execPath, ['--test-reporter=tap', 'server.mjs'], { cwd })
  t.match(stdout, /^# pass 1$/m)
})

t.test('the commands and versions are those of package.json', async t => {
  const pages = [
    readme,
    ...readdirSync(join(root, 'docs'))
      .filter(name => name.endsWith('.md'))
      .map(name => read(`docs/${name}`))
  ]
  const named = pages.flatMap(text => text.match(/(?<=npm run )[\w:-]+/g) ?? [])
  const unknown = named.filter(script => !(script in manifest.scripts))
  t.strictSame(unknown, [])
  t.match(readme, `${manifest.name}-${manifest.version}.tgz`)
  t.match(readme, `Node ${manifest.engines.node.replace('>=', '')} or later`)
})
