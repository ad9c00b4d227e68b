import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { cases, configurations, judge } from '../types/cases.js'
import { manifest, pack, project, run } from './project.js'

t.setTimeout(20 * 60_000)

const sameAsHere = ['@types/node', 'esbuild', 'typebox', 'valibot', 'zod'].map(
  name => `${name}@${manifest.devDependencies[name]}`
)
const folder = await project(t, await pack(t), 'tsx@4', 'vitest@4', 'typescript@7', ...sameAsHere)
cpSync(join(import.meta.dirname, 'toolchains'), folder, { recursive: true })
const tool = (name, ...args) => run(folder, join(folder, 'node_modules/.bin', name), ...args)

function configure(compilerOptions, files) {
  const base = { strict: true, target: 'es2022', module: 'nodenext', types: ['node'] }
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ compilerOptions: { ...base, ...compilerOptions }, files })
  )
}

const answers = [
  '200 show {"cat":1}',
  '200 show {"dog":2}',
  '200 home "home"',
  '401 show "who?"',
  '401 show "who?"',
  '200 home "home"'
]
const expected = { answers, names: ['C#show', 'D#show', 'HC#home'] }

async function bundled(...flags) {
  await tool(
    'esbuild',
    'main.ts',
    '--bundle',
    '--minify',
    '--platform=node',
    '--target=node20',
    '--outfile=app.cjs',
    ...flags
  )
  return JSON.parse(await run(folder, process.execPath, 'app.cjs'))
}

for (const experimentalDecorators of [false, true]) {
  t.test(`experimentalDecorators: ${experimentalDecorators}`, async t => {
    configure({ experimentalDecorators })
    t.strictSame(JSON.parse(await tool('tsx', 'main.ts')), expected, 'tsx')
    t.strictSame(await bundled('--keep-names'), expected, 'a minified bundle that keeps names')
    const { names, ...rest } = await bundled()
    t.strictSame(rest, { answers }, 'a minified bundle')
    t.ok(names.includes('D#show'), 'in which a class with the option name keeps it')
  })
}

t.test('vitest, which needs experimentalDecorators', async t => {
  configure({ experimentalDecorators: true })
  await tool('vitest', 'run', '--globals')
  t.strictSame(JSON.parse(readFileSync(join(folder, 'outcome.json'), 'utf8')), expected)
})

for (const [title, options] of Object.entries(configurations)) {
  t.test(`TypeScript 7: ${title}`, async t => {
    t.match(await tool('tsc', '--version'), /^Version 7\./)
    for (const { name, text } of cases) writeFileSync(join(folder, name), text)
    configure(
      { ...options, declaration: true, noEmit: true },
      cases.map(({ name }) => name)
    )
    const report = await tool('tsc', '--pretty', 'false').catch(error => error.cause.stdout)
    const errors = report.split(/\n(?=\S)/).map(entry => {
      const [, name, line, message = entry] = /^(.+?)\((\d+),\d+\): error TS\d+: ([^]*)/.exec(entry) ?? []
      return { name, line: Number(line), message }
    })
    t.strictSame(
      errors.filter(error => !cases.some(({ name }) => name === error.name)),
      [],
      'the declarations compile'
    )
    for (const one of cases)
      judge(
        t,
        one,
        errors.filter(({ name }) => name === one.name)
      )
  })
}
