import { Type } from '@sinclair/typebox'
import { type } from 'arktype'
import { Schema } from 'effect'
import {
  encoded,
  getMapping,
  isoDate,
  pageable,
  pageOf,
  postMapping,
  requestBody,
  requestParam,
  restController
} from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import t from 'tap'
import { Type as Type1 } from 'typebox'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { z as zod3 } from 'zod3'
import { documentedInAll, ref } from '../openapi/document.js'
import { build } from '../support/app.js'

const echo = (options, more) =>
  restController('/pets', {
    list: getMapping('', { name: 'list', args: { paging: pageable(options), ...more } }, ({ paging }) => paging)
  })
const sort = ['name', 'born', 'kind']
const asc = property => ({ property, direction: 'asc' })
const desc = property => ({ property, direction: 'desc' })

for (const edition of [1, 2]) {
  t.test(`a request says which page it wants, in edition ${edition}`, async t => {
    const app = await build(t, { edition, controllers: [echo({ sort, defaultSort: 'born,desc', size: 5 })] })
    const get = async query => (await app.inject(`/pets?${query}`)).json()
    t.strictSame(await get(''), { page: 0, size: 5, offset: 0, sort: [desc('born')] })
    t.strictSame(await get('page=&size=&sort='), await get(''))
    t.strictSame(await get('page=3&size=100&sort=name'), { page: 3, size: 100, offset: 300, sort: [asc('name')] })
    for (const [query, orders] of [
      ['sort=name,DESC', [desc('name')]],
      ['sort=name,desc&sort=born', [desc('name'), asc('born')]],
      ['sort=name&sort=kind,born,Desc', [asc('name'), desc('kind'), desc('born')]],
      ['sort=name,asc,born,desc', [asc('name'), desc('born')]],
      ['sort[0]=name,desc', [desc('name')]]
    ]) {
      t.strictSame((await get(query)).sort, orders, query)
    }
  })
}

t.test('bad values join the one 400', async t => {
  const app = await build(t, { controllers: [echo({ sort, maxSize: 10 }, { age: Type.Optional(Type.Integer()) })] })
  const errors = async query =>
    (await app.inject(`/pets?${query}`)).json().errors?.map(one => `${one.in} ${one.name} ${one.code}`)
  t.strictSame(await errors('page=-1&size=11&sort=password&age=x'), [
    'query page minimum',
    'query size maximum',
    'query sort enum',
    'query age type'
  ])
  t.strictSame(await errors('page=1.5&size=0'), ['query page type', 'query size minimum'])
  t.strictSame(await errors('page=900719925474100&size=10'), ['query page maximum'])
  t.strictSame(await errors('page=900719925474099&size=10'), undefined)
  for (const text of ['desc', 'Name', 'name,up', 'name,asc,desc', 'name;drop', '__proto__', 'name&sort=desc'])
    t.strictSame(await errors(`sort=${text}`), ['query sort enum'], text)
  t.strictSame(await errors('sort=name&sort=name,desc'), ['query sort uniqueItems'])
  t.equal((await app.inject('/pets')).json().size, 10, 'the default size is within maxSize')
})

t.test('with no properties listed, nothing sorts', async t => {
  const app = await build(t, { controllers: [echo()] })
  t.strictSame((await app.inject('/pets')).json(), { page: 0, size: 20, offset: 0, sort: [] })
  t.equal((await app.inject('/pets?sort=name')).json().detail, 'query sort is not allowed')
})

t.test('its parameters are not unknown to a filter that rejects unknown ones', async t => {
  const filter = Type.Object({ kind: Type.Optional(Type.String()) })
  const app = await build(t, { binding: { unknownFields: 'reject' }, controllers: [echo({ sort }, { filter })] })
  t.equal((await app.inject('/pets?kind=cat&page=1&size=2&sort=name')).statusCode, 200)
  t.equal((await app.inject('/pets?pgae=1')).statusCode, 400)
})

t.test('a mistake in the options stops start-up', async t => {
  for (const [options, message] of [
    [{ max: 5 }, /args.paging: 'max' is not an option/],
    [{ size: 0 }, /size must be a whole number from 1/],
    [{ maxSize: '5' }, /maxSize must be a whole number/],
    [{ size: 200 }, /size is 200, which is more than maxSize, 100/],
    [{ sort: 'name' }, /sort takes a list of names/],
    [{ sort: ['name,desc'] }, /sort takes a list of names/],
    [{ sort: ['desc'] }, /sort takes a list of names/],
    [{ sort: ['name'], defaultSort: 'born' }, /defaultSort must be one of "name"/]
  ]) {
    await t.rejects(build(t, { controllers: [echo(options)] }), { code: 'FST_MVC_INVALID_DECLARATION', message })
  }
  t.throws(() => pageOf(), /pageOf takes the schema of one item/)
})

t.test('urlFor and the client spell what the handler gets', async t => {
  const app = await build(t, { controllers: [echo({ sort }, { q: requestParam(Type.String(), { optional: true }) })] })
  const urlOf = paging => app.mvc.urlFor('list', { paging })
  t.equal(urlOf({ page: 2 }), '/pets?page=2')
  t.equal(decodeURIComponent(urlOf({ sort: ['born,desc'] })), '/pets?sort=born,desc')
  for (const orders of [[], [desc('born')], [asc('kind'), desc('name')]]) {
    const paging = { page: 2, size: 3, offset: 6, sort: orders }
    t.strictSame((await app.inject(urlOf(paging))).json(), paging)
    const query = { page: 2, size: 3, sort: orders.map(one => `${one.property},${one.direction}`) }
    t.strictSame((await createClient({ app }).get('/pets', { query })).body, paging)
  }
  for (const paging of [{ size: 101 }, { page: -1 }, { sort: [asc('password')] }])
    t.throws(() => urlOf(paging), { code: 'FST_MVC_URL_NOT_BUILDABLE' })
})

const born = new Date('2020-02-03T00:00:00Z')
const row = { id: 1, born, password: 'x' }
const listOf = (Item, total = 41, rows = [row]) =>
  restController('/pets', {
    list: getMapping('', { args: { paging: pageable({ sort: ['name'] }) }, returns: pageOf(Item) }, ({ paging }) =>
      paging.result(rows, total)
    ),
    take: postMapping('', { args: { page: requestBody(pageOf(Item)) } }, ({ page }) => page.content)
  })
const page = { size: 20, number: 0, totalElements: 41, totalPages: 3 }

t.test('a page has the items of any library, with only their declared fields', async t => {
  const instant = { id: 1, born: born.toISOString() }
  const json = { type: 'object', properties: { id: { $ref: '#/$defs/id' } }, $defs: { id: { type: 'integer' } } }
  const Tree = z.object({
    id: z.int(),
    get children() {
      return z.array(Tree).optional()
    }
  })
  for (const [name, Item, item] of [
    ['TypeBox', Type.Object({ id: Type.Integer(), born: isoDate() }), { id: 1, born: '2020-02-03' }],
    ['typebox 1', Type1.Object({ id: Type1.Integer() }), { id: 1 }],
    ['JSON Schema', json, { id: 1 }],
    ['zod', z.object({ id: z.int(), born: z.date() }), instant],
    ['recursive zod', Tree, { id: 1 }],
    ['valibot', v.object({ id: v.number(), born: v.date() }), instant],
    ['ArkType', type({ id: 'number' }), { id: 1 }],
    ['zod/mini', mini.object({ id: mini.int() }), { id: 1 }],
    ['Effect', Schema.toStandardJSONSchemaV1(Schema.toStandardSchemaV1(Schema.Struct({ id: Schema.Int }))), { id: 1 }],
    ['zod 3', zod3.object({ id: zod3.number() }), { id: 1 }]
  ]) {
    const app = await build(t, { controllers: [listOf(Item)] })
    t.strictSame((await app.inject('/pets')).json(), { content: [item], page }, name)
    const post = body => app.inject({ method: 'POST', url: '/pets', body })
    t.equal((await post({ content: [item], page })).statusCode, 200, `${name}, as a body`)
    t.match((await post({ content: [{ ...item, id: 'x' }], page })).json().errors, [{ pointer: '/content/0/id' }])
    t.equal((await post({ content: [item] })).statusCode, 400)
  }
})

t.test('a page is what its items are: encoded, nested, or warned of', async t => {
  const Day = z.codec(z.int(), z.date(), { decode: time => new Date(time), encode: day => day.getTime() })
  const coded = await build(t, { controllers: [listOf(encoded(z.object({ born: Day })))] })
  t.strictSame((await coded.inject('/pets')).json().content, [{ born: born.getTime() }])
  t.strictSame(coded.logs, [])

  for (const Item of [Type.Object({ id: Type.Integer() }), z.object({ id: z.int() })]) {
    const returns = Type.Object({ pets: pageOf(Item) })
    const show = getMapping('', { returns }, () => ({ pets: { content: [row], page } }))
    const app = await build(t, { controllers: [restController('/a', { show })] })
    t.strictSame((await app.inject('/a')).json(), { pets: { content: [{ id: 1 }], page } })
  }

  const undescribed = await build(t, { controllers: [listOf(yup.object({ id: yup.number() }))] })
  t.match(undescribed.logs, [{ msg: /gives no JSON Schema.*a result is not filtered/ }])
})

t.test('the total is a count, in any form that a driver gives', async t => {
  const answer = async total =>
    (await build(t, { controllers: [listOf(Type.Object({}), total, [])] }, { level: 'silent' })).inject('/pets')
  for (const total of ['41', 41n]) t.strictSame((await answer(total)).json().page, page)
  t.strictSame((await answer(0)).json().page, { ...page, totalElements: 0, totalPages: 0 })
  for (const total of [null, '', -1, 1.5, { count: 1 }]) t.equal((await answer(total)).statusCode, 500)
})

t.test('the document has the parameters and the page', async t => {
  for (const Pet of [
    Type.Object({ id: Type.Integer() }, { $id: 'Pet' }),
    z.object({ id: z.int() }).meta({ id: 'Pet' })
  ]) {
    const { list } = listOf(Pet).members
    const { paths } = await documentedInAll(t, { controllers: [restController('/pets', { list })] })
    const { parameters, responses } = paths['/pets'].get
    t.match(parameters, [
      { name: 'page', in: 'query', required: false, schema: { type: 'integer', minimum: 0, default: 0 } },
      { name: 'size', in: 'query', required: false, schema: { type: 'integer', maximum: 100, default: 20 } },
      { name: 'sort', in: 'query', required: false, schema: { items: { enum: ['name', 'name,asc', 'name,desc'] } } }
    ])
    t.strictSame(responses[200].content['application/json'].schema.properties, {
      content: { type: 'array', items: ref('Pet') },
      page: ref('PageMetadata')
    })
    t.ok(responses[400])
  }
})
