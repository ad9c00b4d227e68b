// The two reference pages list exactly what the source has.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import {
  controllerAdvice,
  exceptionHandler,
  getMapping,
  modelAttributeMethod,
  MvcError,
  restController
} from 'fastify-mvc'
import { build } from '../support/app.js'

const read = path => readFileSync(join(import.meta.dirname, '../..', path), 'utf8')

/** The rows that begin with a name in code, as that name and the next cell. */
const rowsOf = text => [...text.matchAll(/^\| `(\w+)` +\| (.*?) +\|/gm)].map(([, name, next]) => [name, next])

t.test('errors.md lists every code, with its status', async t => {
  const rows = rowsOf(read('docs/errors.md').split('## Codes')[1])
  const codes = new Set(read('resolvers/errors.ts').match(/FST_MVC_\w+/g))
  t.same(rows.map(([code]) => code).sort(), [...codes].sort())
  for (const [code, next] of rows) t.equal(new MvcError(code, '').statusCode, Number(next) || 500, code)
})

t.test('options.md lists every option', async t => {
  const sections = read('docs/options.md').split(/^## /m)
  const listed = titles =>
    titles.flatMap(title => rowsOf(sections.find(text => text.startsWith(`${title}\n`))).map(([name]) => name))
  const wrong = { unknown: true }
  const handler = () => undefined
  const member = one => ({ controllers: [restController('', { one })] })
  const kinds = [
    [wrong, listed(['Plugin'])],
    [{ controllers: [restController('', wrong, {})] }, listed(['Controller and mapping', 'Controller only'])],
    [
      member(getMapping('', wrong, handler)),
      listed(['Controller and mapping', 'Mapping only', 'Mapping and exception handler'])
    ],
    [
      member(exceptionHandler(Error, wrong, handler)),
      ['args', 'produces', ...listed(['Mapping and exception handler'])]
    ],
    [member(modelAttributeMethod(wrong, handler)), listed(['Model attribute method'])],
    [{ advice: [controllerAdvice(wrong, {})] }, listed(['Advice'])]
  ]
  // The refusal of an unknown option names the known ones.
  for (const [options, documented] of kinds) {
    const { message } = await build(t, options).catch(error => error)
    t.same(documented.sort(), message.split('the options are ')[1].split(', ').sort())
  }
})
