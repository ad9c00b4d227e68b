import { once } from 'node:events'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import {
  bindingResult,
  controller,
  derived,
  exceptionHandler,
  getMapping,
  isoDate,
  modelAttribute,
  modelAttributeMethod,
  MvcError,
  policy,
  postMapping,
  requestBody,
  requestHeader,
  requestParam,
  restController
} from 'fastify-mvc'
import { gate } from '../faults/wire.js'
import { build, listen, open, until } from '../support/app.js'
import { as, shelter } from './support.js'

const serve = (t, members, options) => build(t, { controllers: [restController('', members)], ...options })
const post = (url, body) => ({ method: 'POST', url, body })

t.test('it sees converted values, and runs once however many take it', async t => {
  const { calls, pet, isKeeper } = shelter()
  const label = derived({ pet, times: requestParam(Type.Integer({ default: 1 })) }, ({ pet, times }) => pet.id * times)
  const members = {
    attribute: modelAttributeMethod({ args: { pet } }, ({ pet }) => pet),
    show: getMapping('/{id}', { authorize: isKeeper, args: { label, pet, again: pet } }, args => args)
  }
  const app = await serve(t, members)
  const pet2 = { id: 2, keeper: 'bob' }
  const answer = await app.inject({ url: '/2?times=3', headers: as('bob') })
  t.strictSame(answer.json(), { label: 6, pet: pet2, again: pet2, id: '2' })
  t.same(calls, ['authenticate', 'load 2'])
  t.same(
    app.mvc.mappings()[0].arguments.map(({ key }) => key),
    ['label', 'pet', 'again']
  )
})

t.test('it does not run while any plain argument is bad, and its inputs join the one 400', async t => {
  const { calls, pet } = shelter()
  const args = { pet, id: Type.Integer(), size: Type.Integer(), other: derived({ key: requestHeader() }, () => 1) }
  const app = await serve(t, { show: getMapping('/{id}', { args }, () => 'ok') })
  const places = async url => (await app.inject(url)).json().errors.map(error => `${error.in} ${error.name}`)
  t.same(await places('/x'), ['path id', 'query size', 'header key'])
  t.same(await places('/1?size=x'), ['query size', 'header key'])
  t.same(calls, [])
})

t.test('a bare schema among its inputs is a path variable, or start-up stops', async t => {
  const { pet, isKeeper } = shelter()
  const refusal = { code: 'FST_MVC_INVALID_DECLARATION', message: /the pattern has no variable \{id\}/ }
  const ok = () => 'ok'
  await t.rejects(serve(t, { show: getMapping('/{petId}', { args: { pet } }, ok) }), refusal)
  await t.rejects(serve(t, { show: getMapping('/{petId}', { authorize: isKeeper }, ok) }), refusal)
  await t.rejects(
    serve(t, { show: getMapping('/{petId}', ok), pet: modelAttributeMethod({ args: { pet } }, ok) }),
    refusal
  )
  const app = await serve(t, { show: getMapping('/{id}', { args: { pet } }, ({ pet }) => pet) })
  t.equal((await app.inject('/1?id=2')).json().id, 1)

  for (const [argument, message] of [
    [derived(Type.Integer(), 'no function'), /derived takes arguments by key and a function/],
    [derived({}, ok, { dispose: ok }), /'dispose' is not an option/],
    [derived({}, ok, { release: true }), /release must be a function/],
    [derived({}, ok, { throws: RangeError }), /throws takes a list/],
    [derived({ form: bindingResult() }, ok), /only a handler can take a binding result/]
  ])
    await t.rejects(serve(t, { show: getMapping('', { args: { argument } }, ok) }), { message })
})

t.test('a policy and a handler each read the body by their own schema', async t => {
  const Owned = Type.Object({ owner: Type.String(), born: isoDate() })
  const Whole = Type.Object({ ...Owned.properties, name: Type.String() })
  const isOwn = policy({ body: requestBody(Owned) }, ({ body }) => body.owner === 'ann')
  const args = { pet: requestBody(Whole), result: bindingResult() }
  const app = await serve(t, { add: postMapping('', { authorize: isOwn, args }, ({ pet }) => pet) }, { edition: 2 })
  const pet = { owner: 'ann', born: '2020-01-02', name: 'Rex' }
  t.match((await app.inject(post('/', pet))).json(), pet)
  t.equal((await app.inject(post('/', { ...pet, owner: 'bob' }))).statusCode, 403)
  t.equal((await app.inject(post('/', { ...pet, owner: 1 }))).statusCode, 400, 'even beside a binding result')
})

t.test("a form that a policy binds does not take the place of the handler's entity", async t => {
  const Form = Type.Object({ name: Type.String() })
  const args = { pet: modelAttribute(Form) }
  const app = await serve(t, {
    pet: modelAttributeMethod(() => ({ id: 7, name: 'old' })),
    save: postMapping('', { authorize: policy(args, ({ pet }) => pet.name !== 'root'), args }, ({ pet }) => pet)
  })
  t.same((await app.inject(post('/?name=new'))).json(), { id: 7, name: 'new' })
  t.equal((await app.inject(post('/?name=root'))).statusCode, 403)
})

t.test('urlFor writes what a derived argument or a policy reads, once', async t => {
  const { pet } = shelter()
  const view = requestParam(Type.Integer())
  const authorize = policy({ view, key: requestParam() }, () => true)
  const show = getMapping('/{id}', { authorize, args: { pet, view, at: derived({ view }, () => 1) } }, () => 'ok')
  const app = await serve(t, { show })
  t.equal(app.mvc.urlFor(show, { id: 1, view: 2, key: 'k' }), '/1?view=2&key=k')
  t.throws(() => app.mvc.urlFor(show, { id: 'x', view: 2, key: 'k' }), { code: 'FST_MVC_URL_NOT_BUILDABLE' })
})

t.test('it is released whatever happens, last made first, and before afterCompletion', async t => {
  let events, waiting
  const made = (name, inputs, make = () => name) =>
    derived(inputs, make, { release: async value => void events.push(`release ${value}`) })
  const first = made('first', {})
  const second = made('second', { first })
  const broken = made('broken', { second }, () => Promise.reject(new Error('no')))
  const slow = made('slow', { first }, () => (events.push('waiting'), waiting.then(() => 'slow')))
  const after = made('after', { slow })
  async function* rows() {
    yield 1
    await waiting
    events.push('last row')
  }
  const members = {
    ok: getMapping('/ok', { args: { second } }, () => 'ok'),
    thrown: getMapping('/thrown', { args: { second } }, () => Promise.reject(new Error('no'))),
    broken: getMapping('/broken', { args: { broken } }, () => 'ok'),
    refused: getMapping('/refused', { authorize: policy({ second }, () => false) }, () => 'ok'),
    stream: getMapping('/stream', { args: { second }, produces: 'application/x-ndjson' }, rows),
    left: getMapping('/left', { args: { slow } }, () => 'ok'),
    late: getMapping('/late', { args: { after }, timeout: 20 }, () => 'ok'),
    recover: exceptionHandler(MvcError, { args: { slow } }, () => 'recovered')
  }
  const interceptors = [{ afterCompletion: () => void events.push('completed') }]
  const { recover, ...mappings } = members
  const app = await listen(
    t,
    {
      controllers: [restController('', mappings), restController('/r', { late: members.late, recover })],
      interceptors
    },
    { level: 'silent' }
  )
  async function eventsOf(url, meanwhile) {
    ;[events, waiting] = [[], gate()]
    const request = open(app, { url }).on('error', () => undefined)
    await meanwhile?.(request.end())
    if (!meanwhile) request.end().on('response', response => response.resume())
    waiting.open()
    await until(() => events.includes('completed'))
    return events.filter(event => event !== 'waiting')
  }
  const both = ['release second', 'release first', 'completed']
  for (const url of ['/ok', '/thrown', '/broken', '/refused']) t.same(await eventsOf(url), both, url)
  const answered = status => async request => t.equal((await once(request, 'response'))[0].resume().statusCode, status)
  t.same(await eventsOf('/stream', answered(200)), ['last row', ...both])

  const late = ['release slow', 'release first', 'completed']
  const leave = request => until(() => events.includes('waiting')).then(() => once(request.destroy(), 'error'))
  t.same(await eventsOf('/left', leave), late, 'the client has left')
  t.same(await eventsOf('/late', answered(503)), late, 'nothing more is made after a timeout')
  t.same(await eventsOf('/r/late', answered(503)), late, 'nor does an exception handler wait for it')
})

t.test("a forward's target gets its derived values and policies anew, and keeps the user", async t => {
  const { calls, isKeeper } = shelter()
  const pages = controller('', {
    go: getMapping('/{id}/as/{other}', { authorize: isKeeper }, () => 'forward:/{other}'),
    show: getMapping('/{id}', { authorize: isKeeper, responseBody: true }, ({ id }) => id)
  })
  const app = await build(t, { controllers: [pages], viewResolvers: [] })
  t.equal((await app.inject({ url: '/2/as/1', headers: as('bob') })).statusCode, 403)
  t.same(calls, ['authenticate', 'load 2', 'load 1'])
  t.equal((await app.inject({ url: '/2/as/2', headers: as('bob') })).body, '2')
})

t.test('an error or the reply is no value', async t => {
  const show = resolve => getMapping('', { args: { value: derived({}, resolve) } }, () => 'ran')
  for (const [resolve, status] of [
    [() => Object.assign(new Error(), { statusCode: 404 }), 404],
    [(values, request, reply) => reply.code(409).send(), 409],
    [(values, request, reply) => reply.header('x', '1'), 500]
  ])
    t.equal((await (await serve(t, { show: show(resolve) })).inject('/')).statusCode, status)
})
