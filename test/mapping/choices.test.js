// The choice among the mappings on one path is remembered for each kind of request. No two kinds may be confused.
import { getMapping, restController } from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'

const controllerOf = conditions =>
  restController(
    '/reports',
    Object.fromEntries(Object.entries(conditions).map(([name, one]) => [name, getMapping('', one, () => name)]))
  )

t.test('requests of every kind, in turn and again, get what the full look-up gives', async t => {
  const reports = controllerOf({
    all: { produces: 'application/json' },
    allCsv: { produces: 'text/csv' },
    any: { params: 'view' },
    blank: { params: ['view', 'view='] },
    spaced: { params: ['view', 'view=a b'] },
    other: { params: ['view', 'view!=a b', 'page=2'] },
    beta: { params: '!view', headers: 'X-Channel=beta' }
  })
  const short = await build(t, { controllers: [reports] })
  const long = await build(t, { controllers: [reports], veto: () => false })
  const views = ['', 'view', 'view=', 'view=x', 'view=a+b', 'vie%77=a%20b', 'preview=x', 'views=x', 'view=x&view=a+b']
  const requests = views.flatMap(view =>
    ['', '&page=2', '&page=3'].flatMap(page =>
      [{}, { accept: 'text/csv' }, { accept: 'image/png' }, { 'x-channel': 'beta' }, { 'x-channel': 'x' }].map(
        headers => ({ url: `/reports?${view}${page}`, headers })
      )
    )
  )
  const answers = async (app, all) => {
    const seen = []
    for (const request of all) {
      const { statusCode, body } = await app.inject(request)
      seen.push(statusCode === 200 ? body : statusCode)
    }
    return seen
  }
  const expected = await answers(long, requests)
  t.strictSame([...new Set(expected)].sort(), [404, 'all', 'allCsv', 'any', 'beta', 'blank', 'other', 'spaced'])
  t.strictSame(await answers(short, requests), expected)
  t.strictSame(await answers(short, requests.toReversed()), expected.toReversed())
})

t.test('mappings with more kinds than are remembered are told apart all the same', async t => {
  const names = [...'abcdefghijkl']
  const reports = controllerOf(Object.fromEntries(names.map(name => [name, { params: name }])))
  const app = await build(t, { controllers: [reports] })
  for (const name of names) t.equal((await app.inject(`/reports?${name}`)).body, name)
  t.equal((await app.inject('/reports?a&l')).json().code, 'FST_MVC_AMBIGUOUS_MAPPING')
})

t.test('a version is part of the kind', async t => {
  const reports = controllerOf({
    none: {},
    first: { version: '1' },
    firstView: { version: '1', params: 'view' },
    later: { version: '2+' }
  })
  const apiVersion = { header: 'v', required: false, supported: ['3'] }
  const app = await build(t, { controllers: [reports], apiVersion })
  const cases = [
    [undefined, '', 'none'],
    ['1', '', 'first'],
    ['1.0', 'view', 'firstView'],
    ['2', '', 'later'],
    ['3', '', 'later'],
    ['4', '', 400],
    ['junk', 'view', 400]
  ]
  for (const [v, query, expected] of [...cases, ...cases.toReversed()]) {
    const { statusCode, body } = await app.inject({ url: `/reports?${query}`, headers: v ? { v } : {} })
    t.equal(statusCode === 200 ? body : statusCode, expected, `${v} ${query}`)
  }
})
