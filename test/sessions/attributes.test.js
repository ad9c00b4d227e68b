import { Signer } from '@fastify/cookie'
import { Type } from '@sinclair/typebox'
import {
  bindingResult,
  controller,
  getMapping,
  isoDate,
  model,
  modelAttribute,
  modelAttributeMethod,
  postMapping,
  redirectAttributes,
  ResponseEntity,
  restController,
  session,
  sessionAttribute,
  sessionStatus
} from 'fastify-mvc'
import t from 'tap'
import { z } from 'zod'
import { build } from '../support/app.js'
import { echo, jsonStore, sessions, visitor } from '../views/support.js'

const key = 'fastify-mvc:v1'
const day = text => new Date(`${text}T00:00:00Z`)
const Cents = Type.Transform(Type.Number())
  .Decode(euros => euros * 100)
  .Encode(cents => cents / 100)
const First = Type.Object({
  from: isoDate(),
  budget: Cents,
  guest: Type.Object({ name: Type.String({ minLength: 1 }), born: isoDate() })
})
const Second = Type.Object({ nights: Type.Integer(), guest: Type.Object({ seen: isoDate() }) })
const Whole = Type.Object({
  ...First.properties,
  ...Second.properties,
  opened: isoDate(),
  guest: Type.Object({ ...First.properties.guest.properties, seen: isoDate() })
})
const Counted = z.object({ n: z.string().transform(text => text.length), note: z.string().optional() })

let seen
const step = (path, schema, name = 'trip') =>
  postMapping(
    path,
    { args: { value: modelAttribute(name, schema), form: bindingResult() } },
    args => ((seen = args), 'step')
  )
const wizard = controller(
  '/trip',
  { sessionAttributes: ['trip', 'counted'] },
  {
    trip: modelAttributeMethod(() => ({ opened: new Date('2026-01-01T10:00:00Z') })),
    show: getMapping('', { args: { form: bindingResult('trip', Whole) } }, args => ((seen = args), 'step')),
    first: step('/first', First),
    second: step('/second', Second),
    counted: step('/counted', Counted, 'counted'),
    finish: postMapping(
      '/finish',
      { args: { trip: modelAttribute(Whole, { binding: false }), status: sessionStatus() } },
      args => {
        seen = args
        args.status.setComplete()
        return 'redirect:/page'
      }
    )
  }
)
let flashed
const flashing =
  result =>
  ({ to, redirect }) => (redirect.flash('note', flashed ?? to), result(to))
const flashArgs = { args: { to: Type.String(), redirect: redirectAttributes() } }
const pages = controller('', {
  flash: postMapping(
    '/flash',
    flashArgs,
    flashing(to => `redirect:${to}`)
  ),
  entity: postMapping(
    '/entity',
    flashArgs,
    flashing(to => ResponseEntity.status(303).location(to))
  ),
  logout: postMapping(
    '/logout',
    { args: { session: session(), redirect: redirectAttributes() } },
    async ({ session, redirect }) => {
      await session.destroy()
      redirect.flash('note', 'bye')
      return 'redirect:/page'
    }
  ),
  page: getMapping(['/page', '/other', '/雪'], () => 'page')
})
const api = restController('/api', {
  stored: getMapping('/stored', { args: { session: session() } }, ({ session }) => session.get(key) ?? null),
  model: getMapping('/model', { args: { model: model() } }, ({ model }) => model),
  set: getMapping('/set', { args: { session: session() } }, ({ session }) => session.set('days', [day('2026-03-01')])),
  days: getMapping('/days', { args: { days: sessionAttribute(Type.Array(isoDate())) } }, args => void (seen = args)),
  wrong: getMapping('/wrong', { args: { days: sessionAttribute(Type.Integer()) } }, () => {}),
  optional: getMapping('/optional', { args: { none: sessionAttribute(Type.Optional(Type.String())) } }, args => args),
  trip: getMapping('/trip', { args: { trip: sessionAttribute(First) } }, args => void (seen = args))
})
const serve = (t, options) =>
  build(t, { controllers: [wizard, pages, api], viewResolvers: [echo] }, { before: sessions(options) })
const noteAt = async (visit, url) => (await visit(url)).json().model.note

for (const [name, storeOf] of Object.entries({ memory: () => undefined, JSON: jsonStore })) {
  t.test(`a form of several steps, in a ${name} store`, async t => {
    const app = await serve(t, { store: storeOf() })
    const visit = visitor(app)
    const stored = async () => (await visit('/api/stored')).json()?.model.trip
    t.equal((await visit('/trip')).headers['cache-control'], 'no-store')
    t.equal((await visit('/trip/finish', '')).statusCode, 400, 'steps cannot be skipped')

    await visit('/trip/first', 'from=2026-03-01&budget=2.5&guest.name=&guest.born=1990-01-01')
    t.match(seen.value, { from: day('2026-03-01'), budget: 250, guest: undefined })
    t.strictSame(await stored(), { opened: '2026-01-01T10:00:00.000Z', from: '2026-03-01', budget: 2.5 })

    await visit('/trip/first', 'from=soon&guest.name=Ann&guest.born=1990-01-01')
    t.strictSame([seen.value.from, seen.value.budget, seen.form.errors.length], [day('2026-03-01'), 250, 1])
    await visit('/trip/second', 'nights=2&guest.seen=2025-05-05&budget=0')
    t.strictSame(seen.form.errors, [])
    await visit('/trip')
    t.same(
      ['from', 'budget', 'guest.born', 'opened'].map(field => seen.form.text(field)),
      ['2026-03-01', '2.5', '1990-01-01', '2026-01-01']
    )
    await visit('/api/trip')
    t.equal(seen.trip.budget, 250, 'sessionAttribute finds it from another controller')
    t.equal((await visitor(app)('/api/trip')).statusCode, 400, 'another visitor has none of it')

    t.equal((await visit('/trip/finish', 'nights=99')).statusCode, 302)
    t.strictSame(seen.trip, {
      opened: day('2026-01-01'),
      from: day('2026-03-01'),
      budget: 250,
      nights: 2,
      guest: { name: 'Ann', born: day('1990-01-01'), seen: day('2025-05-05') }
    })
    t.equal((await visit('/api/stored')).body, 'null', 'nothing is left in the session')

    await visit('/trip/counted', 'n=abc')
    await visit('/trip/counted', 'note=x')
    t.strictSame(seen.value, { n: 3, note: 'x' }, 'a transform that cannot be undone is applied once')
  })

  t.test(`flash attributes, in a ${name} store`, async t => {
    const app = await serve(t, { store: storeOf(), saveUninitialized: false })
    const visit = visitor(app)
    t.equal((await visit('/page')).headers['set-cookie'], undefined, 'a page alone starts no session')
    await visit('/flash', 'to=/page')
    await visit({ method: 'HEAD', url: '/page' })
    t.strictSame(
      [
        await noteAt(visit, '/other'),
        await noteAt(visitor(app), '/page'),
        await noteAt(visit, '/page'),
        await noteAt(visit, '/page')
      ],
      [undefined, undefined, '/page', undefined],
      "only the redirect's target sees it, and once"
    )
    for (const to of ['/page', '/page?tab=1', '/page?tab=2']) await visit('/flash', `to=${to}`)
    t.equal(await noteAt(visit, '/page?x=0&tab=2'), '/page?tab=2')
    t.equal(await noteAt(visit, '/page?tab=3'), '/page')
    t.equal(await noteAt(visit, '/page?tab=1'), '/page?tab=1')
    for (const [url, to] of [
      ['/flash', 'other#top'],
      ['/flash', '/雪'],
      ['/entity', 'http://localhost/page']
    ]) {
      const { location } = (await visit(url, `to=${encodeURIComponent(to)}`)).headers
      t.equal(await noteAt(visit, new URL(location, 'http://localhost').pathname), to)
    }
    await visit('/flash', 'to=/api/model')
    t.same((await visit('/api/model')).json(), { note: '/api/model' })
    for (let index = 0; index < 25; index++) await visit('/flash', 'to=/never')
    t.equal((await visit('/api/stored')).json().flash.length, 20)
  })

  t.test(`sessionAttribute, in a ${name} store`, async t => {
    const visit = visitor(await serve(t, { store: storeOf() }))
    t.match((await visit('/api/days')).json(), { status: 400, errors: [{ in: 'session', name: 'days' }] })
    t.same((await visit('/api/optional')).json(), {})
    await visit('/api/set')
    await visit('/api/days')
    t.strictSame(seen.days, [day('2026-03-01')])
    t.match((await visit('/api/wrong')).json(), { status: 500, code: 'FST_MVC_INVALID_ATTRIBUTE' })
  })
}

t.test('what a session cannot keep is an error, and never lost in silence', async t => {
  t.teardown(() => (flashed = undefined))
  const visit = visitor(await serve(t))
  const failure = { status: 500, code: 'FST_MVC_SESSION_FAILED' }
  for (flashed of [new Map(), { a: new Set() }, [NaN], 1n, () => {}, { bytes: Buffer.from('x') }]) {
    t.match((await visit('/flash', 'to=/page')).json(), failure)
  }
  flashed = undefined
  t.match((await visit('/logout', '')).json(), failure)
  const outside = visitor(await serve(t, { cookie: { secure: false, path: '/elsewhere' } }))
  t.match((await outside('/flash', 'to=/page')).json(), failure)
  t.match((await outside('/trip')).json(), failure)
  t.equal((await outside('/page')).statusCode, 200)
})

// Sessions outlive a deployment. This text is what version 1 of the format is: add to it, and never change it.
const version1 = `{
  "fastify-mvc:v1": {
    "flash": [
      { "path": "/page", "query": [], "expires": 1000, "attributes": { "note": "expired" } },
      { "path": "/雪", "query": [["tab", "a b"]], "expires": 4102444800000, "attributes": { "note": { "saved": [1] } } }
    ],
    "model": {
      "trip": {
        "opened": "2026-01-01T10:00:00.000Z", "from": "2026-03-01", "budget": 2.5, "nights": 2,
        "guest": { "name": "Ann", "born": "1990-01-01", "seen": "2025-05-05" }
      }
    },
    "unknown": 1
  }
}`

t.test('the stored format', async t => {
  const store = jsonStore(new Map([['id', version1]]))
  const visit = visitor(await serve(t, { store }))
  const stored = () => JSON.parse(store.texts.get('id'))[key]
  visit.headers = { cookie: `sessionId=${encodeURIComponent(new Signer('s'.repeat(32)).sign('id'))}` }
  t.equal(await noteAt(visit, '/page'), undefined)
  t.same(await noteAt(visit, '/%E9%9B%AA?tab=a+b'), { saved: [1] })
  await visit('/trip/second', 'nights=2')
  t.strictSame(stored().model, JSON.parse(version1)[key].model, 'is written as it is read')
  await visit('/trip/finish', '')
  t.match(seen.trip, { from: day('2026-03-01'), budget: 250 })
  await visit('/flash', 'to=/page/?a=1')
  const { expires } = stored().flash[0]
  t.strictSame(stored(), {
    unknown: 1,
    flash: [{ path: '/page', query: [['a', '1']], expires, attributes: { note: '/page/?a=1' } }]
  })
  t.ok(expires > Date.now() && expires <= Date.now() + 180_000)
})

t.test('whatever needs a session stops start-up without one, with the line to add', async t => {
  for (const [shared, args] of [
    [{}, { a: session() }],
    [{}, { a: sessionAttribute() }],
    [{}, { a: sessionStatus() }],
    [{}, { a: redirectAttributes() }],
    [{ sessionAttributes: ['a'] }, {}],
    [{ synchronizeOnSession: true }, {}]
  ]) {
    const controllers = [restController('', shared, { it: getMapping('/', { args }, () => {}) })]
    await t.rejects(build(t, { controllers }), {
      code: 'FST_MVC_MISSING_PLUGIN',
      message: /app\.register\(fastifySession/
    })
  }
})
