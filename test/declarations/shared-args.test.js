import { Type } from '@sinclair/typebox'
import {
  argument,
  controller,
  exceptionHandler,
  getMapping,
  model,
  modelAttribute,
  modelAttributeMethod,
  postMapping,
  requestHeader,
  restController
} from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'

const invalid = message => ({ code: 'FST_MVC_INVALID_DECLARATION', message })
const echo = args => args

t.test("a controller's args go to every kind of member, and a member's own key wins", async t => {
  const pets = restController(
    '/owners/{owner}',
    { args: { owner: Type.Integer(), user: argument(async request => request.headers.user) } },
    {
      plain: getMapping('', echo),
      own: getMapping('/own', { args: { user: requestHeader('other'), page: Type.Integer({ default: 1 }) } }, echo),
      page: getMapping('/page', { args: { page: model() } }, ({ page }) => ({ seen: page.seen })),
      fail: getMapping('/fail', () => Promise.reject(new RangeError())),
      failed: exceptionHandler(RangeError, { status: 409 }, ({ owner, user }) => ({ owner, user })),
      seen: modelAttributeMethod(({ owner, user }) => [owner, user])
    }
  )
  const app = await build(t, { controllers: [pets] })
  const get = async url => (await app.inject({ url, headers: { user: 'Ann', other: 'Bob' } })).json()
  t.strictSame(await get('/owners/1'), { owner: 1, user: 'Ann' })
  t.strictSame(await get('/owners/1/own'), { owner: 1, user: 'Bob', page: 1 })
  t.strictSame(await get('/owners/1/page'), { seen: [1, 'Ann'] })
  t.strictSame(await get('/owners/1/fail'), { owner: 1, user: 'Ann' })
  t.match(await get('/owners/one'), { status: 400, errors: [{ in: 'path', name: 'owner' }] })
})

t.test('a member in several controllers has the args of each, and urlFor writes them', async t => {
  const list = getMapping('', echo)
  const cats = restController('/cats', { args: { page: Type.Integer() } }, { list })
  const dogs = restController('/dogs', { list })
  const app = await build(t, { controllers: [cats, dogs] })
  t.strictSame((await app.inject('/cats?page=2')).json(), { page: 2 })
  t.strictSame((await app.inject('/dogs?page=2')).json(), {})
  t.equal(app.mvc.urlFor(cats.members.list, { page: 2 }), '/cats?page=2')
})

t.test('mistakes beside shared args are still named at start-up', async t => {
  const start = (args, members) => build(t, { controllers: [restController('/pets', { args }, members)] })
  await t.rejects(start({}, { bare: echo }), invalid(/Pets.bare: this is not a member/))
  await t.rejects(start({ page: model }, { list: getMapping('', echo) }), invalid(/Pets.list: args.page: this is not/))
})

t.test('argument takes what it describes as a list, or beside its security', async t => {
  const describes = [{ in: 'query', name: 'q', schema: Type.String() }]
  const read = request => request.query.q
  const security = [{ token: [] }]
  const find = (path, q) => getMapping(path, { args: { q } }, echo)
  const pets = restController('', {
    list: find('/list', argument(read, describes)),
    notes: find('/notes', argument(read, { describes, security }))
  })
  const app = await build(t, { controllers: [pets] })
  t.equal(app.mvc.urlFor(pets.members.list, { q: 'a' }), '/list?q=a')
  t.equal(app.mvc.urlFor(pets.members.notes, { q: 'a' }), '/notes?q=a')
  t.strictSame((await app.inject('/notes?q=a')).json(), { q: 'a' })
  t.throws(() => argument(read, { secure: security }), invalid(/'secure' is not an option/))
  for (const wrong of [{ token: [] }, ['token']]) {
    t.throws(() => argument(read, { security: wrong }), invalid(/security takes a list of requirements/))
  }
})

t.test('onto leaves the form to be bound on top of the entity', async t => {
  const pages = controller('', {
    pet: modelAttributeMethod(() => ({ id: 7, name: 'Rex' })),
    save: postMapping(
      '',
      { responseBody: true, args: { pet: modelAttribute(Type.Object({ name: Type.String() })).onto() } },
      echo
    )
  })
  const app = await build(t, { controllers: [pages] })
  t.strictSame((await app.inject({ method: 'POST', url: '/?name=Tom' })).json(), { pet: { id: 7, name: 'Tom' } })
})
