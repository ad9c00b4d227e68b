// What an interceptor's preHandle or onRequest gives, and what becomes of the request.
import t from 'tap'
import { controller, getMapping, ModelAndView, ResponseEntity, restController } from 'fastify-mvc'
import { turns } from '../faults/wire.js'
import { build, until } from '../support/app.js'

class Denied {}
const returnValueHandlers = [{ matches: one => one instanceof Denied, handle: () => ResponseEntity.status(402) }]

/** Each verdict, with the status that it leads to without an edition and under the second. */
const answers = {
  'an entity': [() => ResponseEntity.status(409), 409, 409],
  'a page': [() => new ModelAndView('redirect:/login'), 302, 302],
  'a redirect': [() => 'redirect:/login', 302, 302],
  'a Response of 302': [() => Response.redirect('http://localhost/login'), 302, 302],
  'a Response of 202': [() => new Response('', { status: 202 }), 'ran', 202],
  'a custom result': [() => new Denied(), 402, 402],
  'a status and an object': [reply => (reply.code(401), { message: 'no' }), 401, 401],
  'a status and a text': [reply => (reply.code(401), 'no'), 401, 401],
  'an error': [() => Object.assign(new Error('no'), { statusCode: 418 }), 418, 418],
  true: [() => true, 'ran', 'ran']
}
const byCallback = {
  preHandle: {
    ...answers,
    false: [() => false, 403, 403],
    nothing: [() => undefined, 'ran', 403],
    'an object': [() => ({ id: 1 }), 'ran', 403],
    'a truthy text': [() => 'yes', 'ran', 403],
    'a success and nothing': [reply => void reply.code(201), 'ran', 403],
    'a 401 and nothing': [reply => void reply.code(401), 'ran', 401]
  },
  onRequest: { ...answers, false: [() => false, 'ran', 403], nothing: [() => undefined, 'ran', 'ran'] }
}

for (const edition of [1, 2]) {
  for (const [callback, verdicts] of Object.entries(byCallback)) {
    t.test(`edition ${edition}, ${callback}`, async t => {
      let give, hasRun
      const members = { show: getMapping('', () => ((hasRun = true), ResponseEntity.ok('secret'))) }
      const app = await build(t, {
        edition,
        controllers: [restController('/api', members), controller('/page', members)],
        interceptors: [{ name: 'guard', [callback]: async (request, reply) => give(reply) }],
        returnValueHandlers,
        viewResolvers: []
      })
      for (const [name, [verdict, ...expected]] of Object.entries(verdicts)) {
        for (const url of ['/api', '/page']) {
          ;[give, hasRun] = [verdict, false]
          const { statusCode } = await app.inject(url)
          t.equal(hasRun ? 'ran' : statusCode, expected[edition - 1], `${url}: ${name}`)
        }
      }
      const warnings = app.logs.filter(({ msg }) => msg.includes(`guard: ${callback} gave`))
      t.equal(warnings.length, (callback === 'preHandle') === (edition === 2) ? 1 : 0, 'a mistake is logged once')
    })
  }
}

t.test("edition 2 reads no function's text, and a hook in the place of preHandle lets nobody in", async t => {
  const controllers = [restController('', { show: getMapping('', () => 'secret') })]
  const interceptors = [{ preHandle: (request, reply, done) => void (request.query.call && done()) }]
  const app = await build(t, { edition: 2, controllers, interceptors }, { level: 'silent' })
  t.same([(await app.inject('/')).statusCode, (await app.inject('/?call=1')).statusCode], [403, 500])
})

const pages = controller('', {
  go: getMapping('/go', { status: 201 }, () => 'forward:/target'),
  target: getMapping('/target', { responseBody: true }, () => 'secret')
})

t.test('a guard that is reached by a forward can refuse', async t => {
  const before = app => app.setNotFoundHandler(async (request, reply) => (await turns(), reply.code(404).send('none')))
  for (const [preHandle, status] of [
    [(request, reply) => void reply.callNotFound(), 404],
    [() => false, 403]
  ]) {
    const interceptors = [{ include: '/target', preHandle }]
    const app = await build(t, { controllers: [pages], interceptors, viewResolvers: [] }, { before })
    for (const url of ['/target', '/go']) t.equal((await app.inject(url)).statusCode, status, url)
  }
})

t.test('under edition 2, each preHandle of a forwarded request has its own afterCompletion', async t => {
  const events = []
  const limiter = {
    preHandle: (request, reply, { member }) => events.push(`take ${member}`) > 0,
    afterCompletion: (request, reply, { member }) => void events.push(`free ${member}`)
  }
  const app = await build(t, { edition: 2, controllers: [pages], interceptors: [limiter], viewResolvers: [] })
  await app.inject('/go')
  await until(() => events.includes('free go'))
  t.same(events, ['take go', 'take target', 'free target', 'free go'])
})
