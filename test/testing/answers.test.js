import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import {
  bindingResult,
  controller,
  exceptionHandler,
  getMapping,
  InvalidArgumentsError,
  ModelAndView,
  modelAttribute,
  postMapping,
  redirectAttributes,
  ResponseEntity,
  restController,
  templateViewResolver
} from 'fastify-mvc'
import { mockMvc } from 'fastify-mvc/testing'
import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import { mock } from './support.js'

const Pet = Type.Object({ name: Type.String({ minLength: 1 }), age: Type.Integer() })
const form = { pet: modelAttribute(Pet), form: bindingResult() }
const fail = error => () => Promise.reject(error)
const inline = { render: ({ n }) => `n is ${n}` }
const codes = ({ errors }) => errors.map(({ name, code }) => `${name} ${code}`).sort()

const pages = controller(
  '/pets',
  { name: 'pages' },
  {
    list: getMapping('', () => 'list'),
    show: getMapping('/{id}', { args: { id: Type.Integer() } }, async ({ id }) => {
      await sleep(10 - id)
      return new ModelAndView(`pet-${id}`, { pet: { id } })
    }),
    add: postMapping('', { args: { ...form, redirect: redirectAttributes() } }, ({ pet, form, redirect }) => {
      if (pet.name === 'Taken') form.reject('name', 'is taken', 'duplicate')
      if (form.hasErrors) return new ModelAndView('form', {}, 422)
      redirect.flash('notice', `${pet.name} has moved in`)
      return 'redirect:/pets'
    }),
    old: postMapping('/old', { args: form }, () => new ModelAndView('forward:/pets/target', { from: 'old' })),
    target: postMapping('/target', () => new ModelAndView('target', { to: 'target' })),
    inline: getMapping('/inline', () => new ModelAndView(inline, { n: 1 })),
    missing: getMapping('/missing', fail(new RangeError('no such pet'))),
    moved: getMapping('/moved', fail(new URIError('moved'))),
    crash: getMapping('/crash', fail(new Error('crash'))),
    onRange: exceptionHandler(RangeError, ({ error }) => new ModelAndView('missing', { why: error.message }, 404)),
    onUri: exceptionHandler(URIError, { args: { redirect: redirectAttributes() } }, ({ redirect }) => {
      redirect.flash('problem', 'moved')
      return 'redirect:/pets'
    })
  }
)

t.test('a page shows its handler, view and model, with no template', async t => {
  for (const viewResolvers of [undefined, [], [templateViewResolver({ suffix: '.eta' })]]) {
    const { get } = await mock(t, { controllers: [pages], viewResolvers })
    const { headers, ...answer } = await get('/pets/7')
    t.equal(headers['content-type'], 'text/html; charset=utf-8')
    t.strictSame(answer, {
      status: 200,
      body: '',
      handler: { name: 'pages#show', controller: 'pages', member: 'show', meta: {} },
      view: 'pet-7',
      model: { pet: { id: 7 } },
      errors: [],
      flash: {}
    })
  }
})

t.test('views and resolvers of your own render', async t => {
  const viewResolvers = [{ resolveViewName: name => ({ render: () => `<h1>${name}` }) }]
  const { get } = await mock(t, { controllers: [pages], viewResolvers })
  t.has(await get('/pets'), { view: 'list', body: '<h1>list' })
  t.has(await get('/pets/inline'), { view: inline, model: { n: 1 }, body: 'n is 1' })
})

t.test('a bad form shows its errors, and a good one its flash, which the next call gets once', async t => {
  const { get, post } = await mock(t, { controllers: [pages] })
  const bad = await post('/pets', { form: { name: 'Taken', age: 'old' } })
  t.has(bad, { status: 422, view: 'form' })
  t.strictSame(codes(bad), ['age type', 'name duplicate'])
  t.equal(bad.model.form.text('age'), 'old')

  const good = await post('/pets', { form: { name: 'Rex', age: 3 } })
  t.has(good, { status: 302, view: 'redirect:/pets', headers: { location: '/pets' } })
  t.strictSame([good.errors, good.flash], [[], { notice: 'Rex has moved in' }])
  const other = await mock(t, { controllers: [pages] })
  t.strictSame((await other.get('/pets')).model, {}, 'another mock is another visitor')
  const next = await get('/pets')
  t.strictSame([next.model, next.flash], [{ notice: 'Rex has moved in' }, {}])
  t.strictSame((await get('/pets')).model, {})
})

t.test('a forward shows its target, with the model and errors of both', async t => {
  const answer = await (await mock(t, { controllers: [pages] })).post('/pets/old', { form: { name: 'Rex' } })
  t.has(answer, { handler: { member: 'target' }, view: 'target', model: { from: 'old', to: 'target' } })
  t.strictSame(codes(answer), ['age required'])
})

t.test('the views of exception handlers and the error page show', async t => {
  const { get } = await mock(t, { controllers: [pages], errorView: 'oops', notFound: true })
  const headers = { accept: 'text/html' }
  t.has(await get('/pets/missing'), { status: 404, view: 'missing', model: { why: 'no such pet' } })
  t.has(await get('/pets/moved'), { status: 302, view: 'redirect:/pets', flash: { problem: 'moved' } })
  t.has(await get('/pets/crash', { headers }), { view: 'oops', model: { problem: { status: 500 } } })
  t.has(await get('/nowhere', { headers }), { status: 404, view: 'oops', handler: undefined })
})

t.test('a refused request has no handler, unless one had been chosen', async t => {
  const guard = { include: '/pets/1', preHandle: (_, reply) => void reply.code(401).send() }
  const app = Fastify().addHook('onRequest', async ({ url }, reply) => url === '/pets/2' && reply.code(429).send())
  const { get, put } = await mock(t, { app, controllers: [pages], interceptors: [guard] })
  t.has(await put('/pets'), { status: 405, handler: undefined, body: { code: 'FST_MVC_METHOD_NOT_ALLOWED' } })
  t.has(await get('/nowhere'), { status: 404, handler: undefined, view: undefined })
  t.has(await get('/pets/%zz'), { status: 400, handler: undefined })
  t.has(await get('/pets/1'), { status: 401, handler: { member: 'show' }, view: undefined })
  t.has(await get('/pets/2'), { status: 429, handler: { member: 'show' } })
})

t.test('errors show whoever writes the answer', async t => {
  const members = {
    strict: postMapping('/strict', { args: { pet: modelAttribute(Pet) } }, () => 'ok'),
    lenient: postMapping('/lenient', { args: form }, () => 'redirect:is only text here')
  }
  const onInvalid = exceptionHandler(InvalidArgumentsError, { status: 422 }, () => 'no')
  const controllers = [restController('/a', members), restController('/b', { ...members, onInvalid })]
  const { post } = await mock(t, { controllers })
  for (const [url, status] of Object.entries({ '/a/strict': 400, '/b/strict': 422, '/a/lenient': 200 })) {
    const answer = await post(url, { form: { name: 'Rex', age: 'old' } })
    t.strictSame([answer.status, codes(answer), answer.view, answer.model], [status, ['age type'], undefined, {}], url)
  }
})

t.test('the body is parsed JSON, text or bytes', async t => {
  const bytes = Buffer.from('GIF89a')
  const api = restController('', {
    json: getMapping('/json', () => ({ a: 1 })),
    text: getMapping('/text', () => '{"a":"é"}'),
    bytes: getMapping('/bytes', { produces: 'image/gif' }, () => bytes),
    none: getMapping('/none', () => ResponseEntity.noContent())
  })
  const { get } = await mock(t, { controllers: [api] })
  const answers = await Promise.all(['/json', '/text', '/bytes', '/none'].map(url => get(url)))
  t.strictSame(
    answers.map(({ body }) => body),
    [{ a: 1 }, '{"a":"é"}', bytes, '']
  )
})

t.test('calls that overlap keep their answers apart', async t => {
  const { get } = await mock(t, { controllers: [pages] })
  const ids = [1, 2, 3, 4, 5]
  const answers = await Promise.all(ids.map(id => get(`/pets/${id}`)))
  t.strictSame(
    answers.map(({ view, model }) => [view, model.pet.id]),
    ids.map(id => [`pet-${id}`, id])
  )
})

t.test('what interceptors make of a result shows, and they have finished', async t => {
  let completed = 0
  const changer = {
    postHandle({ query }, _reply, _handler, result) {
      if (query.fail) throw new Error('late')
      Object.assign(result, { view: query.view, model: { ...result.model, user: 'Sam' } })
    },
    afterCompletion: () => completed++
  }
  const { get } = await mock(t, { controllers: [pages], interceptors: [changer] })
  t.has(await get('/pets/9?view=other'), { view: 'other', model: { pet: { id: 9 }, user: 'Sam' } })
  t.has(await get('/pets?view=redirect:/login'), { status: 302, view: 'redirect:/login' })
  t.has(await get('/pets?fail=1'), { status: 500, view: undefined })
  t.equal(completed, 3)
})

t.test('app.mvc tells nothing of the mock', async t => {
  const own = controller('/own', { interceptors: [{ name: 'own', postHandle() {} }] }, { a: getMapping('', () => 'a') })
  const [app, interceptors] = [Fastify(), [{ include: '/pets/*', preHandle() {} }]]
  await mock(t, { app, controllers: [pages, own], interceptors })
  const { mvc } = app
  const told = [mvc.mappings(), mvc.printMappings(), mvc.explain({ url: '/pets/inline' })]
  t.notMatch(JSON.stringify(told), /mockMvc/)
  t.match(told[1], /\.a +own$/)
  t.strictSame(told[0][1].arguments, [{ key: 'id', kind: 'pathVariable', name: 'id' }])
  t.strictSame(told[2].interceptors, ['interceptors[0]'])
})

t.test('a mistake in the options is told as the plugin tells it, and the app is closed', async t => {
  let isClosed = false
  const app = Fastify().addHook('onClose', async () => void (isClosed = true))
  await t.rejects(mockMvc({ app, controller: [] }), { code: 'FST_MVC_INVALID_OPTION', message: /controller/ })
  t.ok(isClosed)
  await t.rejects(mockMvc({ interceptors: {} }), /interceptors must be a list/)
  await t.rejects(mockMvc({ interceptors: [{ preHandle: 1 }] }), /interceptors\[0\]/)
  await t.rejects(mockMvc({ viewResolvers: [{}] }), /viewResolvers\[0\]/)
})
