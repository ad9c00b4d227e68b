import t from 'tap'
import { form, json } from '../arguments/echo.js'
import { startChild } from './child.js'

const times = (count, item) => Array.from({ length: count }, (_, index) => item(index))

t.test('under a 256 MB heap, a bad request within the limits gets a small answer', async t => {
  const app = await startChild({}, undefined, 'cost-server.js')
  t.teardown(app.stop)
  const numbers = times(100, Number)
  const empties = times(340_000, () => ({}))
  const ones = times(500_000, () => 1)
  const cases = [
    ['one key of 1 MB', '/record', { ['k'.repeat(1_000_000)]: numbers }],
    ['a key of characters that JSON escapes', '/record', { ['\u0001'.repeat(150_000)]: numbers }],
    ['a key of characters that a pointer escapes', '/record', { ['~/'.repeat(500_000)]: numbers }],
    ['a long key above many references', '/trees', { ['/'.repeat(500_000)]: [...times(100_000, () => []), 1] }],
    ['a long key in zod', '/zod-record', { ['k'.repeat(1_000_000)]: numbers }],
    ['a list past its bound', '/ids', ones, 10],
    ['the same in zod', '/zod-ids', ones],
    ['the same in valibot, which must see one item too many', '/valibot-ids', ones, 11],
    ['a record past its bound', '/ids-by-name', Object.fromEntries(times(50_000, id => [`k${id}`, id])), 10],
    ['many lists of empty items', '/form', times(10_000, id => `k${id}=${','.repeat(90)}`).join('&')],
    ['a long name in a form', '/form', `${'k'.repeat(1_000_000)}=${'x,'.repeat(100)}`],
    ['a list of a union that is stripped', '/stripped', empties],
    ['a list of a union with a date', '/dated', empties],
    ['a list past its bound in zod 3, which tries its first item twice', '/zod3-ids', ones, 11],
    [
      'a record past its bound in valibot',
      '/valibot-by-name',
      Object.fromEntries(times(50_000, id => [`k${id}`, id])),
      11
    ],
    ['asynchronous items in zod', '/zod-waits', empties],
    ['asynchronous items in valibot', '/valibot-waits', empties],
    [
      'refined lists in a record',
      '/refined-record',
      Object.fromEntries(times(5000, id => [`k${id}`, times(95, () => 1)]))
    ],
    ['the refined rest of a tuple', '/refined-tuple', ones],
    ['a check in toStandardJsonSchema', '/wrapped', ones],
    ['look-ups that all fail', '/failing', ones],
    ['the same in zod', '/zod-failing', ones],
    ['the same in valibot', '/valibot-failing', ones],
    ['a list in a union of zod 3', '/zod3-union', empties],
    ['asynchronous items in zod 3', '/zod3-waits', empties],
    ['asynchronous items in yup', '/yup-waits', empties],
    ['a list in Effect, with no JSON Schema', '/effect', empties],
    ['errors that each name a long enum', '/zones', times(200, () => 'Mars')]
  ]
  for (const [name, url, value, lookUps = 0] of cases) {
    const before = await app.usage()
    const response = await app.send((typeof value === 'string' ? form : json)(value, { url }))
    t.match(response.json(), { status: 400, code: 'FST_MVC_INVALID_ARGUMENTS' }, name)
    t.ok(response.rawPayload.length < 200_000, 'in a small answer')
    t.equal((await app.usage()).lookUps - before.lookUps, lookUps, 'with no look-up past a bound')
  }
})
