import t from 'tap'
import mvc, { component, controllerAdvice, getMapping, restController } from 'fastify-mvc'
import { build } from '../support/app.js'
import { named } from './named.js'

const pets = members => named(members, '/pets', { name: 'PetController' })

const mistakes = {
  FST_MVC_INVALID_PATTERN: [
    ['/{id', /never closed/],
    ['/id}', /never opened/],
    ['/{id}/{id}', /appears twice/],
    ['/{id:}', /no regular expression/],
    ['/{id:(}', /regular expression is not valid/],
    ['/{a}-{b:(\\w)\\1}', /groups lose their numbers/],
    ['/x{*rest}', /segment of its own/],
    ['/{__proto__}', /not a variable name/]
  ],
  FST_MVC_INVALID_MEDIA_TYPE: [
    [{ consumes: 'json' }, /write one like 'application\/json'/],
    [{ produces: '*/json' }, /not a media type/],
    [{ headers: 'Accept=csv' }, /not a media type/]
  ],
  FST_MVC_INVALID_DECLARATION: [
    [{ method: 'FETCH' }, /addHttpMethod/],
    [{ params: '!a=1' }, /write name, !name/],
    [{ headers: '' }, /write name, !name/],
    [{ params: { a: 1 } }, /a string or a list of strings/],
    [{ host: 'https://a.test' }, /write one like api.example.com/],
    [{ version: '1' }, /option apiVersion/],
    [{ version: ['1', '2'] }, /takes one version/],
    [{ condition: () => true }, /description and matches/],
    [{ condition: null }, /description and matches/],
    [{ produce: 'text/csv' }, /'produce' is not an option; .*produces/],
    [{ route: { constraints: { version: '1.0.0' } } }, /route.constraints/],
    [{ path: 5 }, /must be a path/]
  ]
}

for (const [code, rows] of Object.entries(mistakes)) {
  t.test(`${code} names the controller, the member and the fix`, async t => {
    for (const [show, fix] of rows) {
      const error = await build(t, { controllers: [pets({ show })] }).catch(thrown => thrown)
      t.match(error, { code, message: /PetController\.show: / }, JSON.stringify(show))
      t.match(error.message, fix)
    }
  })
}

t.test('what is not a controller is refused, with its place', async t => {
  const handler = () => 'ok'
  const rows = [
    [{ controllers: [{ list: handler }] }, /controllers\[0\]: expected a controller/],
    [{ controllers: [class Plain {}] }, /Plain has no @RestController/],
    [
      { controllers: [restController({ list: getMapping('', handler) })] },
      /controllers\[0\]: the first argument must be a path/
    ],
    [{ controllers: [restController('/pets', { list: handler })] }, /Pets\.list: .*getMapping/],
    [{ controllers: [restController('/pets', { list: getMapping('', {}) })] }, /Pets\.list: .*handler function/],
    [{ controllers: [restController('/pets', { guard: true }, {})] }, /Pets: 'guard' is not an option/],
    [{ controllers: [controllerAdvice({})] }, /belongs in the option advice/],
    [{ controllers: ['pets'] }, /'pets' is a name; .*container/],
    [{ controllers: [component('pets', { scope: 'request' })] }, /give that as type/],
    [{ advice: [pets({})] }, /advice\[0\]: .*belongs in the option controllers/],
    [{ advice: [controllerAdvice({ list: getMapping('', handler) })] }, /move this to a controller/],
    [{ prefix: '/a/**' }, /prefix: .*no fixed length/]
  ]
  for (const [options, message] of rows) await t.rejects(build(t, options), { message }, String(message))
})

t.test('duplicates stop start-up and name both handlers', async t => {
  const duplicate = {
    code: 'FST_MVC_DUPLICATE_MAPPING',
    message: /PetController\.b: .* already mapped to PetController\.a; change/
  }
  const pairs = [
    ['/x', 'x'],
    [{ path: ['/x', '/y'] }, { path: ['/y', '/x'] }],
    [{ method: ['GET', 'PUT'] }, { method: ['put', 'get'] }],
    [{ produces: ['text/csv', 'text/plain'] }, { produces: ['text/plain', 'TEXT/CSV'] }],
    [{ host: ['a.test', 'b.test'] }, { host: ['B.test', 'a.test'] }]
  ]
  for (const [a, b] of pairs) await t.rejects(build(t, { controllers: [pets({ a, b })] }), duplicate, JSON.stringify(b))

  const under = routerOptions => ({ server: { routerOptions } })
  await t.rejects(build(t, { controllers: [pets({ a: '/x', b: '/X' })] }, under({ caseSensitive: false })), duplicate)
  await t.rejects(
    build(t, { controllers: [pets({ a: '/x', b: '/x/' })] }, under({ ignoreTrailingSlash: true })),
    duplicate
  )
  const after = app => app.register(mvc, { controllers: [pets({ b: '/x' })] })
  await t.rejects(build(t, { controllers: [pets({ a: '/x' })] }, { after }), duplicate, 'across registrations')
})

t.test('a certain tie is warned of', async t => {
  const rows = [
    ['/{id}', '/{name}', true],
    ['/**', '/{*rest}', true],
    [{ method: 'GET' }, { method: ['GET', 'POST'] }, true],
    [{ path: ['/x', '/y'] }, '/x', true],
    ['/{id:\\d+}', '/{name:[a-z]+}', false],
    ['/{id}', '/*', false],
    [{ method: 'GET' }, {}, false]
  ]
  for (const [a, b, isTie] of rows) {
    const { logs } = await build(t, { controllers: [pets({ a, b })] })
    const ties = logs.filter(({ msg }) => /PetController\.a and PetController\.b .* equally well/.test(msg))
    t.equal(ties.length, Number(isTie), JSON.stringify([a, b]))
  }
})

t.test("Fastify's spelling of a variable is warned of", async t => {
  const { logs } = await build(t, { controllers: [pets({ show: '/:id', batch: '/items:batch' })] })
  t.strictSame(
    logs.map(({ msg }) => msg),
    ["fastify-mvc: PetController.show: ':id' is a literal; for a variable, write {id}"]
  )
})
