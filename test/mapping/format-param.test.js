import t from 'tap'
import { getMapping, restController } from 'fastify-mvc'
import { build } from '../support/app.js'

const formatParam = { name: 'format', types: { csv: 'text/csv', pdf: 'application/pdf' } }
const options = {
  messageConverters: [{ mediaTypes: 'text/csv', write: rows => rows.join(';') }],
  controllers: [
    restController('', {
      json: getMapping('/report', { produces: 'application/json' }, () => ['json']),
      csv: getMapping('/report', { produces: 'text/csv' }, () => 'csv'),
      rows: getMapping('/rows', () => [1, 2])
    })
  ]
}

t.test('the parameter stands for Accept, in the choice of the handler and of the converter', async t => {
  const app = await build(t, { ...options, formatParam })
  for (const [url, accept, body] of [
    ['/report', 'application/json', '["json"]'],
    ['/report?format=csv', 'application/json', 'csv'],
    ['/report?format=CSV', 'image/png', 'csv'],
    ['/report?format=json', 'text/csv', '["json"]'],
    ['/report?format=', 'text/csv', 'csv'],
    ['/rows?format=csv', '*/*', '1;2'],
    ['/rows', '*/*', '[1,2]']
  ]) {
    t.equal((await app.inject({ url, headers: { accept } })).body, body, url)
  }
  for (const [url, detail] of [
    ['/report?format=pdf', /the parameter format asks for another type/],
    ['/report?format=constructor', 'The parameter format must be one of json, csv, pdf'],
    ['/rows?format=xls', /must be one of/]
  ]) {
    t.match((await app.inject(url)).json(), { status: 406, detail }, url)
  }
  t.equal(app.mvc.explain({ url: '/report?format=csv' }).winner.handler.member, 'csv')
})

t.test('it is off by default, and checked at start-up', async t => {
  t.equal((await (await build(t, options)).inject('/rows?format=csv')).body, '[1,2]')
  await t.rejects(build(t, { formatParam: { name: 'format' } }), { code: 'FST_MVC_INVALID_OPTION' })
  await t.rejects(build(t, { formatParam: { types: { csv: 'csv' } } }), { code: 'FST_MVC_INVALID_MEDIA_TYPE' })
})
