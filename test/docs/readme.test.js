import { execFile } from 'node:child_process'
import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import t from 'tap'
import { root, start, startExample } from '../example/support.js'
import { install, manifest, read, replay, run, skip, tarball, temporaryFolder } from './support.js'

const readme = read('README.md')

const section = heading => readme.split(/^## /m).find(text => text.startsWith(`${heading}\n`))
const block = (text, language) => new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'm').exec(text)[1]

/** A folder with one program, and only the packages that the README says to install. */
function project(t, program) {
  const folder = temporaryFolder(t)
  install(/^npm install .*/m.exec(readme)[0], folder)
  writeFileSync(join(folder, 'server.mjs'), program)
  return folder
}

t.test('the first program answers as shown', { skip }, async t => {
  const text = section('A first program')
  const cwd = project(t, block(text, 'ts').replace('port: 3000', 'port: 0'))
  const { match } = await start(t, process.execPath, ['server.mjs'], { cwd, ready: /listening on (\S+)\n/ })
  await replay(t, block(text, 'console'), match[1])

  const client = block(text.slice(text.indexOf('<!-- prelude')), 'ts').replace('http://127.0.0.1:3000', match[1])
  writeFileSync(join(cwd, 'client.mjs'), `${client.replace('<typeof pets>', '')}console.log(name)`)
  t.equal(await run('node client.mjs', cwd), 'Biscuit', 'and so does its client')
})

t.test('the example answers as shown', { skip }, async t => {
  await replay(t, block(section('The example'), 'console'), (await startExample(t)).url)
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
    read('CONTRIBUTING.md'),
    ...readdirSync(join(root, 'docs'))
      .filter(name => name.endsWith('.md'))
      .map(name => read(`docs/${name}`))
  ]
  const named = pages.flatMap(text => text.match(/(?<=npm run )[\w:-]+/g) ?? [])
  const unknown = named.filter(script => !(script in manifest.scripts))
  t.strictSame(unknown, [])
  t.match(readme, tarball)
  t.match(readme, `Node ${manifest.engines.node.replace('>=', '')} or later`)
})
