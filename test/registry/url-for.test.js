import { deepStrictEqual } from 'node:assert'
import fastifyView from '@fastify/view'
import { Type } from '@sinclair/typebox'
import { Eta } from 'eta'
import fc from 'fast-check'
import t from 'tap'
import { z } from 'zod'
import mvc, {
  argument,
  controller,
  getMapping,
  isoDate,
  matrixVariable,
  pathVariable,
  postMapping,
  requestHeader,
  requestParam,
  restController,
  templateViewResolver,
  uriBuilder
} from 'fastify-mvc'
import { named } from '../mapping/named.js'
import { build, listen, send } from '../support/app.js'

const { Array: List, Boolean: Flag, Integer, Object: Fields, Optional, Record: Dictionary, String: Text } = Type
const echo = (path, args = {}, options = {}) => getMapping(path, { args, ...options }, values => values)
const refusal = message => ({ code: 'FST_MVC_URL_NOT_BUILDABLE', message })

const paging = argument(
  ({ query }) => ({ ...query }),
  [
    { in: 'query', name: 'from', schema: Integer() },
    { in: 'query', name: 'to', schema: Integer() }
  ]
)

const site = restController(
  '',
  { name: 'Site' },
  {
    show: echo('/pets/{id}', {
      petId: pathVariable('id', Integer({ minimum: 1 })),
      token: requestHeader(Optional(Text()))
    }),
    note: echo('/notes/{id}'),
    newNote: echo('/notes/new'),
    search: echo('/search', {
      q: Text(),
      tags: Optional(List(Text())),
      page: Integer({ default: 1 }),
      on: Optional(isoDate())
    }),
    save: postMapping('/save', { params: ['go', 'step=2', '!stop'], args: { name: Text() } }, () => ''),
    filter: echo('/users/{id}', {
      filter: Fields({ id: Integer(), live: Optional(Flag()), home: Optional(Fields({ city: Text() })) })
    }),
    files: echo('/files/{*path}'),
    docs: echo('/docs/**'),
    image: echo('/img/{name}.{ext}'),
    either: echo(['/all', '/all/{page}']),
    car: echo('/cars/{make}/{model}', {
      colors: matrixVariable('c', Optional(List(Text())), { pathVariable: 'make' })
    }),
    literal: echo('/café/a:b c'),
    glob: echo('/glob/*'),
    digits: echo('/digits/{n:\\d+}'),
    paged: echo('/paged', { paging }),
    zod: echo('/zod', { n: requestParam(z.string().transform(Number)) }),
    slow: echo('/slow', { n: requestParam(z.string().refine(async () => true)) }),
    twice: echo('/twice', { q: Text(), form: Fields({ q: Text() }) }),
    hidden: echo('/a#b')
  }
)

t.test('urlFor builds an encoded URL with the prefix', async t => {
  const app = await build(t, { prefix: '/api', controllers: [site] })
  const rows = [
    ['show', { petId: 7 }, '/pets/7'],
    ['note', { id: 'a/b ?%' }, '/notes/a%2Fb%20%3F%25'],
    ['search', { q: 'a&b', page: undefined }, '/search?q=a%26b'],
    ['search', { q: '', tags: ['a', 'b'], on: new Date('2026-03-01') }, '/search?q=&tags=a&tags=b&on=2026-03-01'],
    ['search', { q: 'x', tags: ['Rome,Italy'] }, '/search?q=x&tags%5B0%5D=Rome%2CItaly'],
    ['save', {}, '/save?go=&step=2'],
    ['filter', { filter: { id: 7, live: false, home: { city: 'Rome' } } }, '/users/7?live=false&home.city=Rome'],
    ['filter', { id: 7 }, '/users/7'],
    ['files', { path: '/a b/c' }, '/files/a%20b/c'],
    ['files', { path: '' }, '/files'],
    ['docs', {}, '/docs'],
    ['image', { name: 'a.b', ext: 'png' }, '/img/a.b.png'],
    ['either', {}, '/all'],
    ['either', { page: 2 }, '/all/2'],
    ['car', { make: 'a', model: 'b', colors: ['red', 'x,y'] }, '/cars/a;c=red,x%2Cy/b'],
    ['literal', {}, '/caf%C3%A9/a:b%20c'],
    ['paged', { paging: { from: 1, to: 5 } }, '/paged?from=1&to=5'],
    ['zod', { n: 5 }, '/zod?n=5'],
    ['slow', { n: 'a' }, '/slow?n=a']
  ]
  for (const [key, args, url] of rows) {
    t.equal(app.mvc.urlFor(`S#${key}`, args), `/api${url}`)
    t.equal(app.mvc.urlFor(site.members[key], args), `/api${url}`, 'and from the mapping itself')
  }
})

t.test('urlFor throws for what no URL can carry to that handler', async t => {
  const app = await build(t, { controllers: [site] }, { before: app => app.get('/notes/own', () => '') })
  const rows = [
    ...['', '.', '..'].map(id => ['note', { id }, /an empty variable, '.' or '..'/]),
    ['note', {}, /given \(none\) do not fill \/notes\/\{id\}/],
    ['note', { id: 'new' }, /would go to Site\.newNote/],
    ['note', { id: 'own' }, /another route/],
    ['note', { id: 'a'.repeat(101) }, /maxParamLength/],
    ['note', { id: '\ud800' }, /no URL can carry/],
    ['note', { id: {} }, /an object/],
    ['note', { id: 'a', other: 1 }, /other is not an argument/],
    ['show', { petId: 0 }, /petId must be/],
    ['show', { petId: 1, token: 'a' }, /token is not an argument that a URL carries/],
    ['search', {}, /q is required/],
    ['search', { q: 'a', page: 1.5 }, /page must be a whole number/],
    ['files', { path: 'a' }, /begins with a slash/],
    ['files', { path: '/a/../b' }, /'..'/],
    ['image', { name: 'a', ext: 'tar.gz' }, /another value of \{name\}/],
    ['image', { name: '', ext: 'png' }, /empty variable/],
    ['car', { make: 'a', model: 'b', colors: ['x,y'] }, /this value of colors/],
    ['glob', {}, /do not fill/],
    ['digits', { n: 'x' }, /does not match/],
    ['twice', { q: 'a', form: { q: 'b' } }, /this value of q/],
    ['hidden', {}, /or to none/],
    ['nobody', {}, /urlFor\('S#nobody'\): there is no such mapping/]
  ]
  for (const [key, args, message] of rows)
    t.throws(() => app.mvc.urlFor(`S#${key}`, args), refusal(message), `${key} ${message}`)
})

t.test('urlFor minds the conditions', async t => {
  const mappings = {
    page: { path: '/p/{id}', produces: 'text/html' },
    form: { path: '/p/new', produces: 'text/html' },
    csv: { path: '/p/all', produces: 'text/csv' },
    versioned: { path: '/v', version: '1.2+' },
    first: '/u/first'
  }
  const mode = restController('/mode', { set: echo('', { mode: Text() }, { params: 'mode=on' }) })
  const handlerMappings = [{ name: 'Urls', urls: { '/u/{id}': () => '' } }]
  const {
    mvc: { urlFor }
  } = await build(t, { controllers: [named(mappings), mode], handlerMappings, apiVersion: { query: 'v' } })
  t.throws(() => urlFor('R#page', { id: 'new' }), refusal(/would go to Root\.form/))
  t.equal(urlFor('R#page', { id: 'all' }), '/p/all', 'a rival that Accept can turn away is no obstacle')
  t.equal(urlFor('R#versioned'), '/v?v=1.2')
  t.throws(() => urlFor('M#set', { mode: 'off' }), refusal(/params: mode=on/))
  t.equal(urlFor('U#/u/{id}', { id: 1 }), '/u/1')
  t.throws(() => urlFor('U#/u/{id}', { id: 'first' }), refusal(/would go to Root\.first/))
})

t.test('urlFor never gives a URL that names another host', async t => {
  const app = await build(t, { controllers: [named({ all: '/{*path}' })] })
  t.throws(() => app.mvc.urlFor('R#all', { path: '//other.test' }), refusal(/would name a host/))
  t.equal(app.mvc.urlFor('R#all', { path: '/\\other.test' }), '/%5Cother.test')
})

t.test("uriBuilder and views prefer their own registration, and fill in its prefix's variables", async t => {
  const pages = controller('/pages', {
    show: getMapping('/{id}', () => 'link'),
    links: getMapping('', { responseBody: true, args: { uri: uriBuilder() } }, ({ uri }) => [
      uri.urlFor('P#show', { id: 'a b' }),
      uri.absoluteUrlFor('P#show', { id: 1, lang: 'de' })
    ])
  })
  const optionsFor = prefix => ({ prefix, controllers: [pages], viewResolvers: [templateViewResolver()] })
  const app = await build(t, optionsFor('/site/{lang}'), {
    before: app => app.register(fastifyView, { engine: { eta: new Eta() }, root: `${import.meta.dirname}/views` }),
    after: app => app.register(mvc, optionsFor('/other/{lang}'))
  })
  t.strictSame((await app.inject({ url: '/site/en/pages', headers: { host: 'a.test' } })).json(), [
    '/site/en/pages/a%20b',
    'http://a.test/site/de/pages/1'
  ])
  t.equal((await app.inject('/other/fr/pages/1')).body.trim(), '<a href="/other/fr/pages/2">next</a>')
  t.throws(() => app.mvc.urlFor('P#show', { lang: 'en', id: 1 }), refusal(/give one a name/))
})

const awkward = fc.constantFrom(...',,;/.%&=+?#[]\\ \n_-aA1é雪😀', '%2F', '..', '__proto__')
const text = fc.oneof(
  { weight: 4, arbitrary: fc.string({ unit: awkward, maxLength: 4 }) },
  fc.string({ unit: 'binary', maxLength: 4 })
)
const texts = fc.array(text, { maxLength: 3 })
const dictionary = values => fc.array(fc.tuple(text, values), { maxLength: 2 }).map(Object.fromEntries)

/** By kind of argument: its mapping, its values, and whether every one of them must be accepted. */
const kinds = {
  variable: [echo('/variable/{a}'), { a: text }],
  mixed: [echo('/mixed/{a}-{b}'), { a: text, b: text }],
  rest: [echo('/rest/{*a}'), { a: text.map(path => `/${path}`) }],
  pathList: [echo('/path-list/{a}', { a: List(Text()) }), { a: texts }],
  matrix: [echo('/matrix/{a}', { m: matrixVariable() }), { a: text, m: text }],
  matrixList: [echo('/matrix-list/{a}', { m: matrixVariable(List(Text())) }), { a: text, m: texts }],
  matrixRecord: [
    echo('/matrix-record/{a}', { m: matrixVariable(Dictionary(Text(), Text())) }),
    { a: text, m: dictionary(text) }
  ],
  record: [echo('/record', { all: Dictionary(Text(), List(Text())) }), { all: dictionary(texts) }],
  namedRecord: [echo('/named-record', { d: requestParam('d', Dictionary(Text(), Text())) }), { d: dictionary(text) }],
  param: [
    echo('/param', { a: Text(), n: Type.Number() }),
    { a: text, n: fc.double({ noNaN: true, noDefaultInfinity: true }).map(n => n + 0) },
    true
  ],
  list: [echo('/list', { a: List(Text()) }), { a: texts }, true],
  form: [
    echo('/form', { form: Fields({ tags: List(Text()), rows: List(Fields({ name: Text() })) }) }),
    { form: fc.record({ tags: texts, rows: fc.array(fc.record({ name: text }), { maxLength: 2 }) }) },
    true
  ]
}

for (const routerOptions of [{}, { ignoreTrailingSlash: true, ignoreDuplicateSlashes: true }]) {
  t.test(`urlFor round-trips any text that it accepts, with ${JSON.stringify(routerOptions)}`, async t => {
    const members = Object.fromEntries(Object.entries(kinds).map(([kind, [member]]) => [kind, member]))
    const app = await listen(t, { controllers: [restController('', members)] }, { server: { routerOptions } })
    for (const [kind, [member, values, takesAll]] of Object.entries(kinds)) {
      let accepted = 0
      const roundTrips = async args => {
        let url
        try {
          url = app.mvc.urlFor(member, args)
        } catch (error) {
          if (takesAll || error.code !== 'FST_MVC_URL_NOT_BUILDABLE') throw error
          return
        }
        accepted++
        const { pathname, search } = new URL(url, 'http://a.test') // what a browser would make of it
        const received = JSON.parse((await send(app, pathname + search)).body)
        deepStrictEqual(received, JSON.parse(JSON.stringify(args)), url)
      }
      await fc.assert(fc.asyncProperty(fc.record(values), roundTrips), {
        seed: Number(process.env.SEED ?? 1),
        numRuns: Number(process.env.RUNS ?? 80)
      })
      t.ok(accepted >= 10, `${kind}: ${accepted} accepted`)
    }
  })
}

t.test('an object that declares no field carries its content only in the edition that reads it', async t => {
  const list = echo('/', { filter: { type: 'object' } })
  for (const [edition, url, filter] of [
    [1, '/', {}],
    [2, '/?name=Rex', { name: 'Rex' }]
  ]) {
    const app = await build(t, { edition, controllers: [restController('', { list })] })
    t.equal(app.mvc.urlFor(list, { filter: { name: 'Rex' } }), url)
    t.strictSame((await app.inject(url)).json(), { filter })
  }
})
