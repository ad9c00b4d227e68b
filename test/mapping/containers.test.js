import { once } from 'node:events'
import { fastifyAwilixPlugin } from '@fastify/awilix'
import { asClass, asFunction, asValue, createContainer } from 'awilix'
import t from 'tap'
import {
  abortSignal,
  component,
  controllerAdvice,
  ExceptionHandler,
  findControllers,
  GetMapping,
  PostMapping,
  RestController
} from 'fastify-mvc'
import { build, listen, open, until } from '../support/app.js'
import { named } from './named.js'

/** The adapter of the manual. */
const containerOn = root => (key, scope) => {
  const awilix = scope?.request.diScope ?? root
  scope?.onRelease(() => awilix.dispose())
  return typeof key === 'string' ? awilix.resolve(key) : awilix.build(key)
}

/** Fresh classes, a container that has their dependency, and a record of what is made and released. */
function fixture() {
  const events = []
  class CartController {
    constructor({ connection }) {
      this.connection = connection
      events.push('made')
    }
    show() {
      return this.connection
    }
    async wait({ signal }) {
      events.push('waiting')
      await once(signal, 'abort')
      events.push('settled')
    }
    fail() {
      this.hasFailed = true
      throw new RangeError()
    }
    recover() {
      return { isSameInstance: this.hasFailed }
    }
  }
  const waiting = { args: { signal: abortSignal() } }
  const { prototype } = CartController
  const decorate = (key, decorator) => decorator(prototype, key, Object.getOwnPropertyDescriptor(prototype, key))
  decorate('show', GetMapping(''))
  decorate('wait', GetMapping('/wait', waiting))
  decorate('wait', PostMapping('/wait', waiting))
  decorate('fail', GetMapping('/fail'))
  decorate('recover', ExceptionHandler(RangeError))
  RestController('/cart')(CartController)

  let count = 0
  const connection = asFunction(() => ({ id: ++count }))
    .scoped()
    .disposer(({ id }) => events.push(`released ${id}`))
  const root = createContainer().register({ connection })
  const host = { before: app => app.register(fastifyAwilixPlugin, { container: root }) }
  return { events, CartController, root, host, container: containerOn(root) }
}

const idsFrom = async (app, url = '/cart') => [(await app.inject(url)).json().id, (await app.inject(url)).json().id]

t.test('a controller is resolved once, by name or by class', async t => {
  for (const sourceOf of [() => 'cart', type => type, type => component('cart', { type })]) {
    const { events, CartController, root, host, container } = fixture()
    root.register({ cart: asClass(CartController) })
    const app = await build(t, { container, controllers: [sourceOf(CartController)] }, host)
    t.strictSame([await idsFrom(app), events], [[1, 1], ['made']])
  }
})

t.test('a name may stand for the function form', async t => {
  const { root, host, container } = fixture()
  root.register({ pets: asFunction(() => named({ list: '/pets' })) })
  const app = await build(t, { container, controllers: ['pets'] }, host)
  t.equal((await app.inject('/pets')).headers['x-handler'], 'list')
})

t.test('a controller is resolved for each request, by name or by class, and not at start-up', async t => {
  for (const sourceOf of [
    type => component('cart', { type, scope: 'request' }),
    type => component(type, { scope: 'request' })
  ]) {
    const { events, CartController, root, host, container } = fixture()
    root.register({ cart: asClass(CartController).scoped() })
    const app = await build(t, { container, controllers: [sourceOf(CartController)] }, host)
    app.mvc.explain({ url: app.mvc.urlFor('CC#show') })
    t.equal((await app.inject({ method: 'PUT', url: '/cart' })).statusCode, 405)
    t.strictSame(events, [], 'nothing is made to read its mappings')
    t.strictSame(await idsFrom(app), [1, 2])
    t.strictSame((await app.inject('/cart/fail')).json(), { isSameInstance: true })
    await until(() => events.includes('released 3'))
    t.strictSame(events.toSorted(), ['made', 'made', 'made', 'released 1', 'released 2', 'released 3'])
  }
})

t.test('the scope is released when the client leaves, once the handler has settled', async t => {
  for (const [method, body] of [['GET'], ['POST', '{}']]) {
    const { events, CartController, host, container } = fixture()
    const app = await listen(t, { container, controllers: [component(CartController, { scope: 'request' })] }, host)
    const request = open(app, { method, url: '/cart/wait', headers: { 'content-type': 'application/json' } })
    request.on('error', () => undefined).end(body)
    await until(() => events.includes('waiting'))
    request.destroy()
    await until(() => events.includes('released 1'))
    t.strictSame(events, ['made', 'waiting', 'settled', 'released 1'], method)
  }
})

t.test('URL handlers come from the container too', async t => {
  const { root, host, container } = fixture()
  class Report {
    constructor({ connection }) {
      this.handleRequest = () => connection
    }
  }
  root.register({ report: asClass(Report) })
  const urls = { '/name': 'report', '/class': Report, '/each': component('report', { scope: 'request' }) }
  const handlerMappings = [{ urls }, { getHandler: ({ query }) => query.page }]
  const app = await build(t, { container, handlerMappings }, host)
  for (const url of ['/name', '/class', '/picked?page=report']) t.strictSame(await idsFrom(app, url), [1, 1], url)
  t.strictSame(await idsFrom(app, '/each'), [2, 3])
})

t.test("findControllers reads a container's registrations and makes nothing", async t => {
  const { events, CartController, root, host, container } = fixture()
  root.register({
    cart: { ...asClass(CartController).scoped(), type: CartController },
    helper: { ...asClass(Map), type: Map },
    petsController: asValue(named({ list: '/pets' }))
  })
  const app = await build(t, { container, controllers: findControllers(root.registrations, /Controller$/g) }, host)
  t.strictSame(events, [])
  t.strictSame([...new Set(app.mvc.mappings().map(({ handler }) => handler.controller))], ['CartController', 'Root'])
  t.strictSame(await idsFrom(app), [1, 2], 'a scoped registration is made for each request')
})

t.test('a scoped registration without its class stops start-up, and is not shared', async t => {
  const { CartController, root, host, container } = fixture()
  root.register({ cartController: asClass(CartController).scoped() })
  const controllers = findControllers(root.registrations, /Controller$/)
  await t.rejects(build(t, { container, controllers }, host), {
    message: /'cartController' is made for each request.* type/
  })
})

t.test("findControllers reads a module's exports", async t => {
  const { events, CartController } = fixture()
  const pets = named({ list: '/pets' })
  const instance = Object.create(CartController.prototype)
  const wrapped = component(CartController, { scope: 'request' })
  const others = { advice: controllerAdvice({}), Map, limit: 5, nothing: null, bare: Object.create(null) }
  const found = findControllers({ CartController, pets, default: pets, instance, wrapped, ...others })
  t.equal(found.length, 4)
  for (const [index, wanted] of [CartController, pets, instance, wrapped].entries()) t.equal(found[index], wanted)
  t.strictSame(events, [])
})

t.test('without a container, a class is built with no arguments and disposed after its request', async t => {
  let disposed = 0
  class Visit {
    handleRequest = () => 'hello'
    async [Symbol.asyncDispose]() {
      disposed++
    }
  }
  const app = await build(t, { handlerMappings: [{ urls: { '/visit': component(Visit, { scope: 'request' }) } }] })
  t.equal((await app.inject('/visit')).body, 'hello')
  await until(() => disposed > 0)
  t.equal(disposed, 1)
})

t.test('a container may answer a request later, and may fail', async t => {
  const { CartController } = fixture()
  const controllers = [component(CartController, { scope: 'request' })]
  const answer = async container => (await build(t, { controllers, container })).inject('/cart')
  t.strictSame((await answer(async type => new type({ connection: { id: 7 } }))).json(), { id: 7 })
  for (const container of [() => undefined, () => Promise.reject(new Error('down'))])
    t.equal((await answer(container)).statusCode, 500)
})

t.test('mistakes', async t => {
  const { CartController } = fixture()
  t.throws(() => component('cart', { scope: 'scoped' }), { message: /component\('cart'\): scope must be/ })
  t.throws(() => component('cart', { lifetime: 'request' }), { message: /'lifetime' is not an option/ })
  t.throws(() => component(undefined), { message: /a name or a class/ })
  const rows = [
    [undefined, /constructor of CartController takes arguments/],
    [() => undefined, /no instance for 'CartController'/],
    [() => Promise.reject(new Error('down')), /await it and pass the instance/]
  ]
  for (const [container, message] of rows)
    await t.rejects(build(t, { container, controllers: [CartController] }), { message })
})
