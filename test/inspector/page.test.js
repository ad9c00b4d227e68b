import fastifySwagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import mvc, {
  authentication,
  getMapping,
  permitAll,
  policy,
  postMapping,
  requestHeader,
  restController
} from 'fastify-mvc'
import inspector from 'fastify-mvc/inspector'
import t from 'tap'
import { build } from '../support/app.js'

const ran = []
const run = () => void ran.push('code')
const pets = restController(
  '/pets',
  { name: 'pets' },
  {
    show: getMapping('/{id}', { args: { id: Type.String(), tenant: requestHeader('x-tenant') } }, run),
    csv: getMapping('/{id}', { produces: 'text/csv' }, run),
    admin: getMapping('/{id}', { host: 'admin.test' }, run),
    save: postMapping('/{id}', run),
    remove: postMapping('/{id}', { params: 'delete' }, run)
  }
)
const options = { controllers: [pets], interceptors: [{ name: 'audit', preHandle: run }], forms: { params: true } }
const inspected = (t, more, host) =>
  build(t, { ...options, ...more }, { after: app => app.register(inspector, { prefix: '/look' }), ...host })

/** The page's text, on one line. */
async function read(app, query) {
  const { body } = await app.inject({ url: '/look', query })
  const text = body.replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ')
  return text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))
}

t.test('it lists conditions, arguments and interceptors', async t => {
  const text = await read(await inspected(t))
  t.match(text, 'GET /pets/{id} pets.show pets#show id pathVariable tenant requestHeader x-tenant audit')
  t.match(text, 'GET /pets/{id} produces text/csv pets.csv pets#csv audit')
  t.notMatch(text, 'Winner')
})

t.test('it shows the winner, the losers and the stages, and runs none', async t => {
  const app = await inspected(t)
  const text = await read(app, { method: 'get', url: '/pets/7', headers: 'X: 1\r\n\r\nAccept: text/csv' })
  t.match(text, 'Winner GET /pets/{id} pets.csv id = 7')
  t.match(text, /pets\.show [^/]*\/pets\/\{id\}.* ranks higher by produces/)
  t.match(text, 'pets.save The request does not satisfy method: POST')
  t.match(text, /Stages .*preHandle of audit .*handler write/)
  t.match(await read(app, { method: 'PUT', url: '/pets/7' }), 'No handler runs 405 FST_MVC_METHOD_NOT_ALLOWED')
  t.match(await read(app, { url: '/look' }), "No handler runs A route that is not fastify-mvc's")
  t.strictSame(ran, [])
})

t.test('it reads a request as a person types it', async t => {
  const app = await inspected(t)
  for (const [query, outcome] of [
    [{ url: ' /pets/Zoë B#top ' }, 'pets.show id = Zoë B '],
    [{ url: 'https://admin.test/pets/7' }, 'Winner GET /pets/{id} pets.admin'],
    [{ url: '/pets/7', headers: 'Host: admin.test' }, 'Winner GET /pets/{id} pets.admin'],
    [{ method: 'POST', url: '/pets/7', form: 'a=1\na=2\ndelete=' }, 'Winner POST /pets/{id} pets.remove'],
    [{ method: 'POST', url: '/pets/7', form: '' }, 'Winner POST /pets/{id} pets.save'],
    [{ url: '/pets/%zz' }, '400 The URL is not valid'],
    [{ method: 'NO SUCH', url: '/pets/7' }, 'No handler runs 404'],
    [{ url: 'pets/7' }, "Write a URL like '/pets/7"],
    [{ url: '/', headers: 'Accept' }, "Write 'Accept' like 'Accept: text/csv'"],
    [{ url: '/', headers: 'a b: c' }, 'invalid header name'],
    [{ url: '/', headers: 'X-Name: 犬' }, 'A header cannot carry "犬". Write it in X-Name as %E7%8A%AC'],
    [{ url: '/', headers: 'X-Name: a\0' }, 'A header cannot carry "\\u0000"'],
    [{ url: 'http://犬.test/' }, "Write the host '犬.test' as a browser sends it"],
    [{ url: '/', form: 'delete' }, "Write 'delete' like 'name=Rex'"]
  ]) {
    t.match(await read(app, query), outcome, JSON.stringify(query))
  }
})

t.test('it follows mappings that come and go at run time', async t => {
  const app = await inspected(t, { dynamic: true })
  const sale = restController('/sale', { list: getMapping('', run) })
  app.mvc.register(sale)
  t.match(await read(app, { url: '/sale' }), /Mappings 6 .* Winner GET \/sale/)
  app.mvc.unregister(sale)
  t.match(await read(app, { url: '/sale' }), /Mappings 5 .* No handler runs 404/)
})

t.test('text from declarations and from the form is escaped', async t => {
  const text = `"'></textarea><i>`
  const condition = { description: text, matches: () => false }
  const odd = restController('/odd', { name: text }, { [text]: getMapping('/{id}', { condition }, run) })
  const app = await inspected(t, { controllers: [odd, pets], interceptors: [{ name: text, preHandle: run }] })
  for (const query of [
    { url: `/odd/${encodeURIComponent(text)}`, filter: text, form: `a=${text}`, headers: `a: ${text}` },
    { url: `/pets/${encodeURIComponent(text)}` },
    { url: text, method: text },
    { url: '/', headers: text }
  ]) {
    t.notMatch((await app.inject({ url: '/look', query })).body, /<i>|"'>/)
  }
  t.match(await read(app), `condition ${text} ${text}.${text}`)
})

t.test('it exists only where it is registered, and not in the API document', async t => {
  t.equal((await (await build(t, options)).inject('/inspector')).statusCode, 404)
  const before = app => app.register(fastifySwagger, { openapi: {} }).register(inspector)
  const app = await build(t, options, { before })
  t.has(await app.inject('/inspector'), { statusCode: 200, headers: { 'cache-control': 'no-store' } })
  t.match((await app.inject('/inspector?asset=script')).headers['content-type'], 'text/javascript')
  t.equal((await app.inject('/')).statusCode, 404)
  t.strictSame(Object.keys(app.swagger().paths), ['/pets/{id}'])
})

t.test('start-up stops where it cannot see app.mvc', async t => {
  const app = Fastify().register(async context => void (await context.register(mvc, options)))
  t.teardown(() => app.close())
  await t.rejects(app.register(inspector).ready(), { code: 'FST_MVC_MISSING_PLUGIN', message: /needs app\.mvc/ })
})

t.test('mappings() gives the arguments that the page lists', async t => {
  t.strictSame((await build(t, options)).mvc.mappings('pets#show')[0].arguments, [
    { key: 'id', kind: 'pathVariable', name: 'id' },
    { key: 'tenant', kind: 'requestHeader', name: 'x-tenant' }
  ])
})

t.test("it shows each mapping's rules, and those of the winner", async t => {
  const schemes = { token: { type: 'http', scheme: 'bearer' } }
  const user = authentication({ schemes, authenticate: run, authorities: run })
  const authorize = [user.hasAuthority('<write>'), policy({ user }, run)]
  const guarded = restController(
    '/a',
    { name: 'a' },
    {
      list: getMapping('', { authorize: permitAll }, run),
      save: postMapping('', { authorize }, run)
    }
  )
  const text = await read(await inspected(t, { controllers: [guarded] }), { method: 'POST', url: '/a' })
  const rules = 'authenticated(token) hasAuthority(<write>) policy(run)'
  t.match(text, 'a.list a#list permitAll')
  t.match(text, `a.save a#save ${rules}`)
  t.match(text, `Winner POST /a a.save Rules ${rules}`)
  t.strictSame(ran, [])
})
