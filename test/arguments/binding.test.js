// The plugin's `binding`, and the same options on an argument.
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import fastifyMultipart from '@fastify/multipart'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { build, listen, send } from '../support/app.js'
import { formPost } from '../views/support.js'

const {
  bindingResult,
  getMapping,
  modelAttribute,
  patchMapping,
  postMapping,
  requestBody,
  requestHeader,
  requestParam
} = mvc
const { Object: Obj, Array: List, Literal, Optional, Union } = Type
const [Text, Int] = [Type.String(), Type.Integer()]

const echo = (args, options) => mvc.requestMapping('/', { args, ...options }, given => given)
const serve = (t, members, options, host) =>
  build(t, { controllers: [mvc.restController('', members)], ...options }, host)
const bound = (t, args, binding, options) => serve(t, { echo: echo(args, options) }, { binding })
const post = (body, type = 'application/json', method = 'POST') => ({
  method,
  url: '/',
  headers: { 'content-type': type },
  body
})
const formType = 'application/x-www-form-urlencoded'

/** The arguments, or the places and codes of the errors. */
async function answer(app, options) {
  const body = (await app.inject(options)).json()
  return body.errors?.map(error => `${error.pointer ?? error.name} ${error.code}`).sort() ?? body
}

const homes = {
  TypeBox: Obj({ pets: List(Union([Obj({ kind: Literal('cat'), lives: Int }), Obj({ kind: Literal('dog') })])) }),
  zod: z.object({
    pets: z.array(
      z.discriminatedUnion('kind', [
        z.object({ kind: z.literal('cat'), lives: z.int() }),
        z.object({ kind: z.literal('dog') })
      ])
    )
  }),
  valibot: v.object({
    pets: v.array(
      v.variant('kind', [v.object({ kind: v.literal('cat'), lives: v.number() }), v.object({ kind: v.literal('dog') })])
    )
  })
}

for (const [library, Home] of Object.entries(homes)) {
  t.test(`unknownFields with ${library}, at any depth and through unions`, async t => {
    const json = { admin: true, pets: [{ kind: 'dog', lives: 9 }] }
    const clean = { home: { pets: [{ kind: 'dog' }] } }
    const part = new FormData()
    part.set('home', JSON.stringify(json))
    const fields = 'admin=1&pets[0].kind=dog&pets[0].lives=9&pets[0].x=1'
    const inForm = ['admin', 'pets[0].lives', 'pets[0].x']
    const cases = [
      [requestBody(Home), post(json), ['/admin', '/pets/0/lives']],
      [mvc.requestPart(Home), { method: 'POST', url: '/', body: part }, ['/admin', '/pets/0/lives']],
      [
        requestBody(Home),
        formPost('/', `_csrf=1&${fields}`),
        ['/admin', '/pets/0/lives', '/pets/0/x'],
        { consumes: formType }
      ],
      [modelAttribute(Home), formPost('/', fields), inForm],
      [Home, `/?${fields}`, inForm],
      [requestParam(Home), `/?other=1&home.${fields.replaceAll('&', '&home.')}`, inForm.map(name => `home.${name}`)]
    ]
    for (const [home, request, places, options] of cases) {
      const start = unknownFields =>
        serve(
          t,
          { echo: echo({ home }, options) },
          { binding: { unknownFields } },
          { before: app => app.register(fastifyMultipart) }
        )
      t.same(await answer(await start('strip'), request), clean)
      t.same(
        await answer(await start('reject'), request),
        places.map(place => `${place} additionalProperties`)
      )
    }
  })
}

t.test("an argument's unknownFields beats the plugin's", async t => {
  const Pet = Obj({ name: Text })
  const args = { all: requestBody(Pet, { unknownFields: 'keep' }), some: requestBody(Pet, { unknownFields: 'strip' }) }
  const sent = { name: 'Rex', admin: true }
  t.same(await answer(await bound(t, args, { unknownFields: 'reject' }), post(sent)), {
    all: sent,
    some: { name: 'Rex' }
  })
})

t.test('a parameter that something else reads is not unknown', async t => {
  const args = {
    pet: Obj({ name: Text, tame: Optional(Type.Boolean()), 'a.b': Optional(Int) }),
    paging: Obj({ page: Int }),
    tags: requestParam('tag', List(Text)),
    token: mvc.argument(() => 1, [{ in: 'query', name: 'token' }]),
    headers: requestHeader(Type.Record(Type.String({ pattern: '^x-' }), Text))
  }
  const app = await serve(
    t,
    {
      shop: mvc.modelAttributeMethod({ args: { shop: Text } }, ({ shop }) => shop),
      save: mvc.putMapping('/', { args, params: 'save', version: '1' }, ({ pet }) => pet)
    },
    {
      binding: { unknownFields: 'reject' },
      forms: { params: true, methodField: '_method' },
      formatParam: { types: { json: 'application/json' } },
      locale: { param: 'lang' },
      apiVersion: { query: 'v' }
    }
  )
  const form = more =>
    formPost(
      '/?format=json&lang=de&v=1&token=t',
      `_method=PUT&_csrf=c&_charset_=utf-8&save=&shop=s&name=Rex&_tame=&a.b=1&page=2&tag[]=a&_tag=${more}`
    )
  t.same(await answer(app, form('')), { name: 'Rex', tame: false, 'a.b': 1 })
  const refused = await answer(app, form('&_id=1&__proto__=1'))
  t.same([...new Set(refused)], ['__proto__ additionalProperties', '_id additionalProperties'])
})

t.test('a record refuses the names that its pattern and its siblings do not take', async t => {
  const args = { filters: Type.Record(Type.String({ pattern: '^f_' }), Int), page: Optional(Int) }
  const app = await bound(t, args, { unknownFields: 'reject' })
  t.same(await answer(app, '/?f_age=1&page=2'), { filters: { f_age: 1 }, page: 2 })
  t.same(await answer(app, '/?f_age=1&size=2'), ['size additionalProperties'])
})

t.test('what the model already has is never unknown', async t => {
  const pet = { id: 1, toys: [{ id: 2, name: 'ball' }] }
  const Pet = Obj({ name: Text, toys: List(Obj({ name: Text })) })
  const members = { pet: mvc.modelAttributeMethod(() => pet), echo: echo({ pet: modelAttribute(Pet) }) }
  const app = await serve(t, members, { binding: { unknownFields: 'reject' } })
  t.same(await answer(app, formPost('/', 'name=Rex')), { pet: { ...pet, name: 'Rex' } })
  t.same(await answer(app, formPost('/', 'name=Rex&id=9')), ['id additionalProperties'])
})

t.test('a read-only field counts as undeclared, unless fields are kept', async t => {
  const Pet = Obj({ id: Type.Integer({ readOnly: true }), name: Text })
  for (const [pet, request, id] of [
    [requestBody(Pet), post, '/id'],
    [modelAttribute(Pet), fields => formPost('/', String(new URLSearchParams(fields))), 'id']
  ]) {
    const ask = async (unknownFields, fields) =>
      answer(await bound(t, { pet }, { unknownFields }), request({ ...fields, name: 'Rex' }))
    t.same(await ask('keep'), [`${id} required`])
    t.same(await ask('strip', { id: 1 }), { pet: { name: 'Rex' } })
    t.same(await ask('reject'), { pet: { name: 'Rex' } })
    t.same(await ask('reject', { id: 1 }), [`${id} additionalProperties`])
  }
})

const patches = {
  TypeBox: Type.Partial(
    Obj({ name: Text, size: Type.Integer({ default: 1 }), home: Obj({ city: Type.String({ default: 'Lyon' }) }) })
  ),
  zod: z.object({ name: z.string(), size: z.int().default(1), home: z.object({ city: z.string().default('Lyon') }) }),
  valibot: v.object({
    name: v.string(),
    size: v.optional(v.number(), 1),
    home: v.object({ city: v.optional(v.string(), () => 'Lyon') })
  })
}

for (const [library, Patch] of Object.entries(patches)) {
  t.test(`a partial update with ${library}`, async t => {
    const sent = { name: 'Rex', home: {} }
    const filled = { name: 'Rex', size: 1, home: { city: 'Lyon' } }
    for (const [options, json, merge, warnings] of [
      [undefined, filled, sent, 1],
      [{ defaults: false }, sent, sent, 0],
      [{ defaults: true }, filled, filled, 0]
    ]) {
      const app = await serve(t, {
        edit: patchMapping('/', { args: { pet: requestBody(Patch, options) } }, ({ pet }) => pet)
      })
      t.same(await answer(app, post(sent, undefined, 'PATCH')), json)
      t.same(await answer(app, post(sent, 'application/merge-patch+json', 'PATCH')), merge)
      t.equal(app.logs.filter(({ msg }) => /edit: args.pet .*defaults: false/.test(msg)).length, warnings)
    }
  })
}

t.test('a form can do without defaults, and a mapping for merge patches alone is not warned of', async t => {
  const app = await bound(t, { pet: modelAttribute(patches.TypeBox, { defaults: false }), form: bindingResult() })
  t.same((await answer(app, formPost('/', 'name=Rex'))).pet, { name: 'Rex' })
  t.same((await answer(app, formPost('/', 'name=Rex&home=x'))).pet, { name: 'Rex' })
  const merging = await bound(
    t,
    { pet: requestBody(patches.TypeBox) },
    {},
    { method: 'PATCH', consumes: 'application/merge-patch+json' }
  )
  t.same(merging.logs, [])
})

t.test('split and trim hold for a registration, unless an argument says otherwise', async t => {
  const args = {
    whole: List(Text),
    parts: requestParam(List(Text), { split: true }),
    q: Type.String({ default: 'all' }),
    exact: requestParam(Text, { trim: false }),
    user: Obj({ name: Type.String({ minLength: 1 }), password: Type.String({ format: 'password' }) })
  }
  const app = await bound(t, args, { split: false, trim: true })
  const url = '/?whole=+a,b&parts=a,b&q=+&exact=+a&password=+p&name=+'
  t.same(await answer(app, `${url}Al+`), {
    whole: ['a,b'],
    parts: ['a', 'b'],
    q: 'all',
    exact: ' a',
    user: { name: 'Al', password: ' p' }
  })
  t.same(await answer(app, url), ['name minLength'])
  const text = await bound(t, { body: requestBody(Text) }, { trim: true })
  t.same(await answer(text, post(' a\n', 'text/plain')), { body: ' a\n' })
})

t.test("matrixContent: 'reject' answers before interceptors", async t => {
  const seen = []
  const controllers = [mvc.restController('', { show: getMapping('/doors/{name}', ({ name }) => name) })]
  const interceptors = [{ preHandle: ({ url }) => void seen.push(url) }]
  const app = await listen(t, { controllers, interceptors, binding: { matrixContent: 'reject' } })
  for (const url of ['/doors/closed;a', '/doors/closed;a=1,2', '/doors/closed;']) {
    t.match((await send(app, url)).json(), { status: 400, errors: [{ in: 'matrix', code: 'not' }] }, url)
  }
  t.same(seen, [])
  t.equal((await send(app, '/doors/a%3Bb?q=;')).body, 'a;b')
})

t.test('mistakes stop start-up', async t => {
  await t.rejects(bound(t, {}, { unknownFields: true }), /binding.unknownFields must be one of keep, strip, reject/)
  await t.rejects(bound(t, {}, { whitelist: true }), /binding: 'whitelist' is not an option/)
  await t.rejects(bound(t, { a: requestBody(Text, { unknownFields: 'drop' }) }), /args.a: unknownFields must be one of/)
  await t.rejects(bound(t, { a: requestParam({ unknownFields: 'strip' }) }), /options go after the schema/)
  const show = getMapping('/{id}', { args: { color: mvc.matrixVariable() } }, () => '')
  await t.rejects(serve(t, { show }, { binding: { matrixContent: 'reject' } }), /no matrix variable can arrive/)
})

t.test('a binding result beside a body', async t => {
  const Pet = Obj({
    name: Type.String({ minLength: 2 }),
    age: Int,
    born: mvc.isoDate(),
    home: Optional(Obj({ city: Text }))
  })
  const add = postMapping(
    '/',
    { args: { form: bindingResult(), pet: requestBody(Pet) }, consumes: ['application/json', formType] },
    ({ pet, form }) => ({
      pet: { ...pet, born: pet.born?.getUTCFullYear() },
      name: [form.error('name'), form.text('name')]
    })
  )
  const app = await serve(t, { add }, { binding: { unknownFields: 'strip' } })
  const expected = {
    pet: { age: 3, born: 2020, home: { city: 'Lyon' } },
    name: ['must have at least 2 characters', 'R']
  }
  t.same(
    await answer(app, post({ name: 'R', age: 3, born: '2020-01-01', admin: true, home: { city: 'Lyon', x: 1 } })),
    expected
  )
  t.same(await answer(app, formPost('/', 'name=R&age=3&born=2020-01-01&home.city=Lyon')), expected)
  t.same(await answer(app, post({ name: 'Rex', age: 3, born: '2020-01-01' })), {
    pet: { name: 'Rex', age: 3, born: 2020 },
    name: [null, 'Rex']
  })
  t.same(await answer(app, post('[]')), { pet: {}, name: [null, ''] })
  t.same(await answer(app, post('{')), [' invalid'])
  t.same(await answer(app, post('')), [' required'])

  const named = await bound(t, {
    paging: Obj({ page: Optional(Int) }),
    pet: requestBody(List(Int)),
    form: bindingResult('pet')
  })
  t.match(await answer(named, post(['x'])), { pet: undefined, form: { errors: [{ pointer: '/0', code: 'type' }] } })
})

t.test('a model attribute refuses a body that nothing reads', async t => {
  const pet = Obj({ name: Optional(Text) })
  const alone = await bound(t, { pet })
  for (const request of [post({ other: 1 }), post('<pet/>', 'application/xml'), post('{'), post('x', 'image/png')]) {
    t.match((await alone.inject(request)).json(), { status: 415, detail: /requestBody/ })
  }
  t.same(await answer(alone, { ...post({}), url: '/?name=Rex' }), { pet: { name: 'Rex' } })
  t.same(await answer(await bound(t, { pet, body: requestBody(pet) }), post({ name: 'Rex' })), {
    pet: {},
    body: { name: 'Rex' }
  })
  const custom = await bound(t, { pet, token: mvc.argument(({ body }) => body.token) })
  t.same(await answer(custom, post({ token: 't' })), { pet: {}, token: 't' })
  t.equal((await custom.inject(post({ name: 'Rex' }))).statusCode, 415)
})

t.test('every 415 of a PATCH that names types has Accept-Patch', async t => {
  const withUploads = { before: app => app.register(fastifyMultipart) }
  for (const [args, request, type, host] of [
    [{ pet: Obj({ name: Text }) }, post({ name: 'Rex' }), formType],
    [{ name: Text }, post('{"name":"Rex"}', formType), 'application/json'],
    [{ name: Text }, post('--x--', 'multipart/form-data; boundary=x'), formType],
    [{ photo: mvc.multipartFile() }, post({}), 'multipart/form-data', withUploads]
  ]) {
    const app = await serve(t, { echo: echo(args) }, {}, host)
    const { statusCode, headers } = await app.inject({ ...request, method: 'PATCH' })
    t.same([statusCode, headers['accept-patch']], [415, type])
    t.equal((await app.inject(request)).headers['accept-patch'], undefined)
  }
})

t.test('JSON is read under another label where consumes names that', async t => {
  const args = { hit: requestBody(Obj({ page: Int })) }
  const app = await bound(t, args, {}, { consumes: ['text/plain', 'application/csp-report', 'application/xml'] })
  t.same(await answer(app, post('{"page":1}', 'text/plain;charset=UTF-8')), { hit: { page: 1 } })
  t.same(await answer(app, post('{"page":1}', 'application/csp-report')), { hit: { page: 1 } })
  t.same(await answer(app, post('{"page":"1"}', 'text/plain')), ['/page type'])
  t.match((await app.inject(post('page', 'text/plain'))).json(), { status: 400, detail: /not valid JSON/ })
  t.equal((await app.inject(post('<a/>', 'application/xml'))).statusCode, 415)
  t.equal((await (await bound(t, args)).inject(post('{"page":1}', 'text/plain'))).statusCode, 415)
})

t.test('a listed value with a comma is one item', async t => {
  const cities = ['Lyon, FR', 'Paris', 'Rome']
  for (const schema of [List(Union(cities.map(city => Literal(city)))), z.array(z.enum(cities))]) {
    const app = await bound(t, { city: schema, form: Obj({ city: List({ enum: cities }) }) })
    t.same(await answer(app, '/?city=Lyon,+FR'), { city: ['Lyon, FR'], form: { city: ['Lyon, FR'] } })
    t.same((await answer(app, '/?city=Paris,Rome')).city, ['Paris', 'Rome'])
  }
})

t.test('a comma in quotes does not split a header', async t => {
  const app = await bound(t, { tag: requestHeader(List(Text)) })
  for (const items of [
    ['"a, b"', '"c"'],
    ['W/"a,b"', 'x;n="\\", y"', 'z'],
    ['</a,b>; rel=next', '</c>'],
    ['5" disk', '3" disk']
  ]) {
    t.same((await answer(app, { url: '/', headers: { tag: items.join(', ') } })).tag, items)
  }
})

t.test('the lines of a repeated header stay apart', async t => {
  const args = {
    first: requestHeader(Type.Record(Text, Text)),
    all: requestHeader(Type.Record(Text, List(Text))),
    lines: requestHeader('tag', List(Text), { split: false }),
    items: requestHeader('tag', List(Text)),
    size: requestHeader(Int)
  }
  const app = await listen(t, { controllers: [mvc.restController('', { echo: echo(args) })] })
  const { first, all, ...rest } = (
    await send(app, { url: '/', headers: { Tag: ['a', 'b, c'], size: ['1', '2'], one: 'x, y' } })
  ).json()
  t.same([first.tag, first.one, all.tag, all.one], ['a', 'x, y', ['a', 'b, c'], ['x, y']])
  t.same(rest, { lines: ['a', 'b, c'], items: ['a', 'b', 'c'], size: 1 })
})

t.test('a record keeps every name that is harmless, and refuses one that is no text', async t => {
  for (const all of [Type.Record(Text, Text), z.record(z.string(), z.string())]) {
    const app = await bound(t, { all })
    t.equal(
      (await app.inject('/?constructor=x&prototype=y&__proto__=z&5%+caf%C3%A9=1')).body,
      '{"all":{"constructor":"x","prototype":"y","5% café":"1"}}'
    )
    t.same(await answer(app, '/?caf%E9=1'), ['caf%E9 contentEncoding'])
  }
  const deep = await bound(t, { a: requestParam('a', Type.Record(Text, Type.Record(Text, Text))) })
  t.equal(
    (await deep.inject('/?a.constructor.prototype=1&a.b.constructor=2&caf%E9=1')).body,
    '{"a":{"b":{"constructor":"2"}}}'
  )
})

t.test('a parameter that an empty form lacks is looked for in the form', async t => {
  const app = await bound(t, { name: Text })
  t.match((await app.inject(formPost('/', ''))).json().errors, [{ in: 'form', name: 'name' }])
})

t.test('each bad value in a record of all the parameters is reported where it was sent', async t => {
  const app = await bound(t, { counts: requestParam(Type.Record(Text, Int)) })
  t.match(
    (await app.inject(formPost('/?cats=many', 'dogs=few')))
      .json()
      .errors.toSorted((a, b) => a.name.localeCompare(b.name)),
    [
      { in: 'query', name: 'cats' },
      { in: 'form', name: 'dogs' }
    ]
  )
})
