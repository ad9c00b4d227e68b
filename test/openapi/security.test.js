import { Type } from '@sinclair/typebox'
import fastifyMvc, * as mvc from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'
import { checkerFor } from './answers.js'
import { assertValid, documented, documentedInAll, ref, versions } from './document.js'

const { authentication, derived, getMapping, permitAll, policy, restController } = mvc
const none = () => ({})
const token = { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' }
const key = { type: 'apiKey', in: 'header', name: 'X-Key' }
const by = schemes =>
  authentication({
    schemes,
    authenticate: ({ headers }) => headers.authorization && { scopes: headers.authorization.split(' ') },
    authorities: ({ scopes }) => scopes
  })
const user = by({ token, key })
const device = by({ device: { type: 'apiKey', in: 'cookie', name: 'device' } })
const problem = { 'application/problem+json': { schema: ref('ProblemDetails') } }

/** One GET for each entry, at its key. */
const serving = (all, shared = {}) =>
  restController(
    '',
    shared,
    Object.fromEntries(Object.entries(all).map(([name, one]) => [name, getMapping(`/${name}`, one, none)]))
  )
const each = (paths, read) =>
  Object.fromEntries(Object.entries(paths).map(([path, { get }]) => [path.slice(1), read(get)]))
const statusesOf = ({ responses }) => Object.keys(responses).join(' ')

t.test('rules and users become the security of an operation, with its 401 and 403', async t => {
  const controllers = [
    serving({
      unsaid: {},
      open: { authorize: permitAll },
      signedIn: { authorize: user },
      argument: { args: { name: derived({ user }, none) } },
      writer: { authorize: [user.hasAuthority('read'), user.hasAuthority('write')] },
      both: { authorize: [user.hasAuthority('read'), device] },
      optional: { authorize: permitAll, args: { user: user.optional } },
      mixed: { authorize: device, args: { user: user.optional } },
      judged: { authorize: policy({ user }, () => false) },
      closed: { authorize: policy({}, () => false) },
      written: { authorize: user, openapi: { security: [{ key: [] }] } }
    })
  ]
  const { app, document, paths } = await documentedInAll(t, { controllers })
  const either = scopes => [{ token: scopes }, { key: scopes }]
  t.strictSame(
    each(paths, ({ security }) => security),
    {
      unsaid: undefined,
      open: [],
      signedIn: either([]),
      argument: either([]),
      writer: either(['read', 'write']),
      both: either(['read']).map(way => ({ device: [], ...way })),
      optional: [...either([]), {}],
      mixed: [...either([]), {}].map(way => ({ device: [], ...way })),
      judged: either([]),
      closed: undefined,
      written: [{ key: [] }]
    }
  )
  t.hasStrict(each(paths, statusesOf), {
    open: '200 4XX',
    optional: '200 4XX',
    argument: '200 401 4XX',
    writer: '200 401 403 4XX',
    judged: '200 401 403 4XX',
    closed: '200 403 4XX'
  })
  t.strictSame(Object.keys(document.components.securitySchemes), ['token', 'key', 'device'])
  t.strictSame(document.components.securitySchemes.token, token)
  t.hasStrict(paths['/writer'].get.responses[401], { content: problem, headers: { 'WWW-Authenticate': {} } })
  const check = checkerFor(app, document)
  await check(t, 401, '/writer')
  await check(t, 403, { url: '/writer', headers: { authorization: 'read' } })
})

t.test('each version has the schemes and the scopes that it can say', async t => {
  const flow = {
    tokenUrl: 'https://id.example/token',
    refreshUrl: 'https://id.example/token',
    scopes: { read: 'Read' }
  }
  const anyone = by({
    token,
    basic: { type: 'http', scheme: 'basic' },
    cookie: { type: 'apiKey', in: 'cookie', name: 'id' },
    oauth: { type: 'oauth2', flows: { clientCredentials: flow } },
    oidc: { type: 'openIdConnect', openIdConnectUrl: 'https://id.example/.well-known/openid-configuration' },
    tls: { type: 'mutualTLS' }
  })
  const args = { raw: mvc.requestHeader('Authorization') }
  const controllers = [serving({ a: { authorize: anyone.hasAuthority('read'), args } })]
  for (const [version, ways] of Object.entries({
    3.1: 'token:read basic:read cookie:read oauth:read oidc:read tls:read',
    '3.0': 'token: basic: cookie: oauth:read oidc:read',
    '2.0': 'token: basic: cookie: oauth:read oidc:'
  })) {
    const { document, paths } = await documented(t, { controllers }, { settings: versions[version] })
    const { security, parameters = [], description } = paths['/a'].get
    t.equal(
      security
        .flatMap(Object.entries)
        .map(entry => entry.join(':'))
        .join(' '),
      ways
    )
    t.strictSame([parameters, description], [[], undefined], 'the schemes stand for the header')
    if (version !== '2.0') continue
    t.hasStrict(document.securityDefinitions, {
      token: { type: 'apiKey', in: 'header', name: 'Authorization' },
      basic: { type: 'basic' },
      cookie: { type: 'apiKey', in: 'header', name: 'Cookie' },
      oauth: { type: 'oauth2', flow: 'application', tokenUrl: flow.tokenUrl }
    })
  }
})

t.test('one name is one scheme on the whole server', async t => {
  const [a, b] = [serving({ a: { authorize: user } }), serving({ b: { authorize: by({ token: key }) } })]
  const clash = { code: 'FST_MVC_INVALID_DECLARATION', message: /Root\.b: .*'token' differs .* on Root\.a/ }
  await t.rejects(build(t, { controllers: [a, b] }), clash)
  await t.rejects(
    build(t, { controllers: [a] }, { after: app => app.register(fastifyMvc, { controllers: [b] }) }),
    clash
  )
  await t.resolves(build(t, { controllers: [a, serving({ b: { authorize: by({ token: { ...token } }) } })] }))
  await t.rejects(
    build(t, { controllers: [serving({ a: { authorize: by({ 'my key': key }) } })] }),
    /'my key' needs a name/
  )

  const { app, document } = await documented(t, { dynamic: true })
  app.mvc.register(a)
  t.strictSame(document.components.securitySchemes, { token, key })
  t.throws(() => app.mvc.register(b), clash)
  app.mvc.unregister(a)
  app.mvc.register(b)
  t.strictSame(document.components.securitySchemes, { token: key }, 'schemes come and go with their mappings')
  await assertValid(t, document)
})

t.test("the host's own scheme stays, with a warning if a client would send something else", async t => {
  const securitySchemes = { token: { ...token, description: 'Ask us' }, key: { ...key, name: 'X-Other' } }
  const settings = { openapi: { openapi: '3.1.0', components: { securitySchemes } } }
  const controllers = [serving({ a: {}, b: {} }, { authorize: [user, device] })]
  const { app, document } = await documented(t, { controllers }, { settings })
  t.hasStrict(document.components.securitySchemes, { ...securitySchemes, device: { in: 'cookie' } })
  t.strictSame(Object.keys(securitySchemes), ['token', 'key'], 'its options are not changed')
  t.strictSame(
    app.logs.map(({ msg }) => /scheme '(\w+)'/.exec(msg)[1]),
    ['key']
  )
})

t.test('refusals are listed as whoever answers them writes them', async t => {
  const controllers = [serving({ a: { authorize: user.hasAuthority('read') } })]
  const { paths } = await documentedInAll(t, { controllers, problemDetails: false })
  t.equal(statusesOf(paths['/a'].get), '200 401 403')
  t.equal(paths['/a'].get.responses[403].content, undefined)

  const own = mvc.exceptionHandler(mvc.MvcError, { returns: Type.Object({ why: Type.String() }) }, () => ({
    why: 'No'
  }))
  const { app, document } = await documentedInAll(t, { controllers, advice: [mvc.controllerAdvice({ own })] })
  await checkerFor(app, document)(t, 401, '/a')
})

class NoSuchPet extends Error {}
class Locked extends Error {
  statusCode = 423
}
class Sold extends mvc.ResponseStatusError {
  constructor(pet) {
    super(410, `${pet.name} is sold`)
  }
}

t.test('what derived arguments and policies read and throw is in the operation', async t => {
  const tenant = derived({ name: mvc.requestHeader('X-Tenant') }, ({ name }) => name)
  const load = ({ id }) => {
    if (id > 1) throw [new NoSuchPet(), new Locked('Later'), new Sold({ name: 'Rex' }), new TypeError()][id - 2]
  }
  const pet = derived({ id: Type.Integer(), tenant }, load, { throws: [NoSuchPet, Locked, Sold] })
  const hasReason = policy({ pet, why: mvc.requestParam(Type.String({ minLength: 2 })) }, () => true)
  const pets = restController('/pets', {
    show: getMapping('/{id}', { authorize: hasReason, args: { tenant }, throws: [] }, none),
    missing: mvc.exceptionHandler(NoSuchPet, { status: 404 }, none),
    unrelated: mvc.exceptionHandler(RangeError, { status: 409 }, none)
  })
  const { app, document, paths } = await documentedInAll(t, { edition: 2, controllers: [pets] }, { level: 'silent' })
  const { get } = paths['/pets/{id}']
  t.strictSame(
    get.parameters.map(one => `${one.in} ${one.name} ${one.schema.type} ${one.required}`),
    ['path id integer true', 'header X-Tenant string true', 'query why string true']
  )
  t.equal(statusesOf(get), '200 400 403 404 423 4XX 5XX')
  t.strictSame(get.responses[423].content, problem)
  const check = checkerFor(app, document)
  for (const [id, status] of Object.entries({ x: 400, 1: 200, 2: 404, 3: 423, 4: 410, 5: 500 }))
    await check(t, status, { url: `/pets/${id}?why=vet`, headers: { 'x-tenant': 'a' } })

  const released = await documented(t, { controllers: [pets] })
  t.equal(statusesOf(released.paths['/pets/{id}'].get), '200 400 403 404 4XX', 'where the host answers other errors')
})
