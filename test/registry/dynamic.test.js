import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import mvc, { getMapping, postMapping, requestBody, restController } from 'fastify-mvc'
import { checkWinners, named } from '../mapping/named.js'
import { build, listen, send, until } from '../support/app.js'

t.setTimeout(240_000)

const refused = message => ({ code: 'FST_MVC_REGISTRATION_REFUSED', message })

t.test('a new mapping competes by the usual order, and leaves no trace', async t => {
  const app = await listen(t, {
    dynamic: true,
    prefix: '/api',
    controllers: [named({ show: { path: '/pets/{id}', method: 'GET' } })]
  })
  const check = rows => checkWinners(t, app, rows, request => send(app, request))
  const before = [
    ['/api/pets/new', 'show'],
    ['/api/pets/1/toys', 404],
    ['PUT /api/pets/1', 405],
    ['/api', 404]
  ]
  const added = named({ fresh: '/pets/new', rest: { path: '/pets/**', method: ['GET', 'PUT'] }, root: '' })
  await check(before)
  app.mvc.register(added)
  await check([
    ['/api/pets/new', 'fresh'],
    ['/api/pets/1', 'show'],
    ['/api/pets/1/toys', 'rest'],
    ['PUT /api/pets/1', 'rest'],
    ['/api', 'root'],
    ['POST /api/pets/1', 405]
  ])
  t.equal(app.mvc.unregister(added), true)
  await check(before)
  t.equal(app.mvc.unregister(added), false)
  t.strictSame(app.mvc.mappings('R#fresh'), [])
})

t.test('a start-up controller can go, and come back', async t => {
  const pets = named({ list: '/pets', show: '/pets/{id}' })
  const app = await build(t, { dynamic: true, controllers: [pets] })
  const served = [
    ['/pets', 'list'],
    ['/pets/1', 'show']
  ]
  await checkWinners(t, app, served)
  app.mvc.unregister(pets)
  await checkWinners(t, app, [
    ['/pets', 404],
    ['/pets/1', 404]
  ])
  app.mvc.register(pets)
  await checkWinners(t, app, served)
})

t.test("a new mapping runs under its registration's interceptors and hooks, and reads a body", async t => {
  const trace = []
  const registration = name => async context => {
    context.addHook('preHandler', async () => void trace.push(`${name} hook`))
    await context.register(mvc, {
      name,
      dynamic: true,
      interceptors: [{ include: '/pets/**', preHandle: () => void trace.push(`${name} interceptor`) }]
    })
  }
  const app = await build(t, {}, { after: app => app.register(registration('shop')).register(registration('admin')) })
  const pets = restController('/pets', {
    add: postMapping(
      '/{id}',
      { args: { id: Type.Integer(), pet: requestBody(Type.Object({ name: Type.String() })) } },
      args => args
    )
  })
  t.throws(() => app.mvc.register(pets), refused(/choose one with \{ into \}/))
  t.throws(() => app.mvc.register(pets, { into: 'other' }), refused(/no registration named 'other'/))
  for (const into of ['shop', 'admin']) {
    app.mvc.register(pets, { into })
    const response = await app.inject({ method: 'POST', url: '/pets/7', body: { name: 'Rex' } })
    t.strictSame(response.json(), { id: 7, pet: { name: 'Rex' } })
    t.strictSame(trace.splice(0), [`${into} interceptor`, `${into} hook`])
    app.mvc.unregister(pets)
  }
})

t.test('a failed registration changes nothing', async t => {
  const app = await build(t, { dynamic: true, controllers: [named({ taken: '/taken' })] })
  const table = app.mvc.printMappings()
  const rows = [
    ['/taken', { code: 'FST_MVC_DUPLICATE_MAPPING' }],
    ['/{open', { code: 'FST_MVC_INVALID_PATTERN' }],
    [{ path: '/hooked', route: { bodyLimit: 1 } }, refused(/Root\.bad: Fastify cannot add routes while it runs/)]
  ]
  for (const [bad, error] of rows) {
    const controller = named({ good: '/good', bad })
    t.throws(() => app.mvc.register(controller), error)
    t.equal(app.mvc.unregister(controller), false)
    t.equal(app.mvc.printMappings(), table)
    await checkWinners(t, app, [
      ['/good', 404],
      ['/taken', 'taken']
    ])
  }
})

t.test('a request in flight finishes, even one whose body is still to be read', async t => {
  let release
  const interceptors = [{ preHandle: () => new Promise(resolve => (release = resolve)) }]
  const echo = restController('/echo', {
    echo: postMapping('', { args: { text: requestBody(Type.String()) } }, ({ text }) => text)
  })
  const app = await listen(t, { dynamic: true, interceptors })
  app.mvc.register(echo)
  const pending = send(app, { method: 'POST', url: '/echo', body: 'hello', headers: { 'content-type': 'text/plain' } })
  await until(() => release)
  app.mvc.unregister(echo)
  release()
  t.equal((await pending).body, 'hello')
})

t.test('a tie that a new mapping makes certain is warned of', async t => {
  const app = await build(t, { dynamic: true, controllers: [named({ a: '/{a}' })] })
  app.mvc.register(named({ b: '/{b}' }))
  t.match(app.logs, [{ msg: /Root\.a and Root\.b/ }])
})

t.test('without dynamic, both calls are refused', async t => {
  const pets = restController('/pets', { list: getMapping('', () => []) })
  const app = await build(t, { controllers: [pets] })
  t.throws(() => app.mvc.register(named({ a: '/a' })), refused(/dynamic: true/))
  t.throws(() => app.mvc.unregister(pets), refused(/dynamic: true/))
})

t.test('10,000 rounds under traffic give no wrong answer and no growth in memory', async t => {
  // While it measures coverage, V8 keeps every function that was ever compiled.
  const env = { ...process.env, NODE_V8_COVERAGE: '', NODE_OPTIONS: '' }
  const script = join(import.meta.dirname, 'churn.js')
  const { stdout } = await promisify(execFile)(process.execPath, ['--expose-gc', script], { env })
  const { rounds, answers, wrong, growth } = JSON.parse(stdout)
  t.strictSame({ rounds, wrong }, { rounds: 10_000, wrong: [] })
  t.ok(answers > 2 * rounds, `${answers} answers were checked`)
  // The heap wanders by half a megabyte either way. Keeping 250 bytes of each round would break this bound.
  t.ok(growth < 2_000_000, `the heap grew by ${growth} bytes`)
})
