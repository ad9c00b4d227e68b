import { controller, getMapping, redirectAttributes, requestParam, ResponseEntity, uriBuilder } from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'
import { echo, sessions, templatesIn, visitor } from './support.js'

const root = t.testdir({ 'link.eta': '<%= it.urlFor("target") %>' })
const site = controller('', {
  target: getMapping('/target', { name: 'target' }, () => 'target'),
  link: getMapping('/link', () => 'link'),
  forward: getMapping('/forward', () => 'forward:/link'),
  go: getMapping('/a/go', { args: { to: requestParam(), redirect: redirectAttributes() } }, ({ to, redirect }) => {
    redirect.flash('note', to)
    return `redirect:${to}`
  }),
  entity: getMapping(
    '/entity',
    { args: { uri: uriBuilder(), redirect: redirectAttributes() } },
    ({ uri, redirect }) => {
      redirect.flash('note', 'entity')
      return ResponseEntity.status(303).header('location', uri.absoluteUrlFor('target'))
    }
  ),
  urls: getMapping('/urls', { responseBody: true, cors: { origins: [] }, args: { uri: uriBuilder() } }, ({ uri }) => [
    uri.urlFor('target'),
    uri.absoluteUrlFor('target')
  ])
})

const appWith = (t, trustProxy, forwardedPrefix = true) =>
  build(
    t,
    {
      prefix: '/site',
      controllers: [site],
      forwardedPrefix,
      handlerMappings: [{ urls: { '/old': { redirect: '/target' } } }],
      viewResolvers: [{ resolveViewName: name => (name === 'target' ? echo.resolveViewName(name) : null) }]
    },
    { server: { trustProxy }, before: async app => (await sessions()(app), templatesIn(root)(app)) }
  )
const under = (prefix, url, more) => ({ url, headers: { host: 'a.test', 'x-forwarded-prefix': prefix }, ...more })

t.test("a proxy's prefix goes into redirects and built URLs, and not into a forward", async t => {
  const app = await appWith(t, true)
  const get = url => app.inject(under('/shop/', url))
  for (const [url, location] of [
    ['/site/a/go?to=/target', '/shop/site/target'],
    ['/site/old', '/shop/site/target'],
    ['/site/a/go?to=../target', '../target'],
    ['/site/a/go?to=https://b.test/x', 'https://b.test/x']
  ]) {
    t.equal((await get(url)).headers.location, location, url)
  }
  t.strictSame((await get('/site/urls')).json(), ['/shop/site/target', 'http://a.test/shop/site/target'])
  t.equal((await get('/site/link')).body, '/shop/site/target')
  t.equal((await get('/site/forward')).body, '/shop/site/target')
  t.equal(app.mvc.urlFor('target'), '/site/target')
})

t.test('flash attributes find their target behind the prefix', async t => {
  const app = await appWith(t, true)
  for (const prefix of ['/shop', '/site', '/caf%C3%A9/x']) {
    for (const to of ['/target', '../target', `../../..${prefix.slice(prefix.lastIndexOf('/'))}/site/target`]) {
      const visit = visitor(app)
      await visit(under(prefix, `/site/a/go?to=${encodeURIComponent(to)}`))
      t.equal((await visit(under(prefix, '/site/target'))).json().model.note, to, `${to} under ${prefix}`)
    }
    const visit = visitor(app)
    await visit(under(prefix, '/site/entity'))
    t.equal((await visit(under(prefix, '/site/target'))).json().model.note, 'entity')
  }
})

t.test('the prefix counts only with the option, and from a trusted peer', async t => {
  for (const [trustProxy, isOn, remoteAddress, wanted] of [
    [true, false, '127.0.0.1', ''],
    [false, true, '127.0.0.1', ''],
    ['127.0.0.1', true, '127.0.0.2', ''],
    [() => false, true, '127.0.0.1', ''],
    ['127.0.0.1', true, '127.0.0.1', '/shop'],
    [['loopback'], true, '127.0.0.2', '/shop']
  ]) {
    const app = await appWith(t, trustProxy, isOn)
    for (const more of [{}, { 'x-forwarded-for': '127.0.0.1' }]) {
      const headers = { 'x-forwarded-prefix': '/shop', ...more }
      t.equal(
        (await app.inject({ url: '/site/old', headers, remoteAddress })).headers.location,
        `${wanted}/site/target`
      )
    }
  }
})

t.test('a prefix that is not a plain path is ignored, and logged', async t => {
  const app = await appWith(t, true)
  const locationUnder = async prefix => (await app.inject(under(prefix, '/site/old'))).headers.location
  const odd =
    String.raw`//b.test // /\b.test \\b.test https://b.test javascript:x @b.test .b.test :81 shop /a//b /.. /a/./b
    /%2e%2E//b.test /.%2e /..;/a /a?b /a#b /{a} /"a /'a /<a /%zz /é /a,//b.test`.split(/\s+/)
  for (const prefix of [...odd, '/\t/b.test', '/a b', '/a\x7f']) {
    t.equal(await locationUnder(prefix), '/site/target', prefix)
    t.match(app.logs.splice(0), [{ msg: /X-Forwarded-Prefix is ignored/ }])
  }
  t.equal(await locationUnder('//b.test, /shop'), '/shop/site/target', "the last of a list is the proxy's")
  t.equal(await locationUnder('/'), '/site/target')
  t.equal(await locationUnder('/.well-known/v1.2'), '/.well-known/v1.2/site/target')
  t.strictSame(app.logs, [])
})

t.test("a trusted proxy's port is that of absolute URLs, and of the server's own origin", async t => {
  const [trusting, wary] = [await appWith(t, true, false), await appWith(t, '127.0.0.2')]
  for (const [app, host, port, origin, other = 'https://a.test:1'] of [
    [trusting, 'a.test', '8443', 'https://a.test:8443', 'https://a.test'],
    [trusting, 'a.test:3000', '443', 'https://a.test', 'https://a.test:3000'],
    [trusting, '[::1]', '1, 80', 'https://[::1]:80'],
    [trusting, 'a.test:3000', '1@b.test', 'https://a.test:3000'],
    [trusting, 'a.test', '65536', 'https://a.test'],
    [wary, 'a.test', '8443', 'http://a.test', 'http://a.test:8443'],
    [await appWith(t, false), 'a.test', '8443', 'http://a.test', 'http://a.test:8443']
  ]) {
    const headers = { host, 'x-forwarded-port': port, 'x-forwarded-proto': 'https' }
    const from = origin => app.inject({ url: '/site/urls', headers: { ...headers, origin } })
    t.equal((await from(origin)).json()[1], `${origin}/site/target`)
    t.equal((await from(other)).statusCode, 403)
  }
})
