import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import t from 'tap'
import { checkerFor } from './answers.js'
import { documented, documentedInAll, ref } from './document.js'

const { restController, getMapping } = mvc
const Pet = Type.Object({ name: Type.String() }, { $id: 'Pet' })
const pet = { name: 'Rex' }
const pets = { type: 'array', items: ref('Pet') }
const [json, lines, events] = ['application/json', 'application/x-ndjson', 'text/event-stream']
const contentAt = (paths, path) => paths[path].get.responses[200].content

async function* all() {
  yield pet
}

const controllers = [
  restController('', {
    json: getMapping('/json', { produces: json, returns: Pet }, all),
    sync: getMapping('/sync', { produces: 'application/hal+json', returns: Pet }, function* () {
      yield pet
    }),
    untyped: getMapping('/untyped', { produces: json }, all),
    unsaid: getMapping('/unsaid', { returns: Pet }, all),
    both: getMapping('/both', { produces: [json, lines], returns: Pet }, all),
    either: getMapping('/either', { produces: [json, lines], returns: Pet }, () => all()),
    words: getMapping('/words', { produces: events, returns: Type.String() }, () => new mvc.Emitter()),
    csv: getMapping('/csv', { produces: 'text/csv' }, async function* () {
      yield 'name\n'
    })
  })
]

t.test('a generator is an array in JSON, and lines or events if it names no type', async t => {
  const bodyAdvice = [{ beforeWrite: data => ({ data }), returns: data => Type.Object({ data }) }]
  const { app, document, paths } = await documentedInAll(t, { controllers, bodyAdvice })
  t.strictSame(contentAt(paths, '/json'), { [json]: { schema: pets } })
  t.strictSame(contentAt(paths, '/untyped'), { [json]: { schema: { type: 'array', items: {} } } })
  t.strictSame(contentAt(paths, '/unsaid'), { [lines]: { schema: ref('Pet') }, [events]: { schema: ref('Pet') } })
  t.strictSame(contentAt(paths, '/both'), { [json]: { schema: pets }, [lines]: { schema: ref('Pet') } })
  const check = checkerFor(app, document)
  for (const url of ['/json', '/sync', '/untyped', '/both', '/either', '/csv']) await check(t, 200, url)
  t.match((await app.inject('/unsaid')).headers['content-type'], lines)
})

t.test('a method of a class, and the handler of a contract, can be a generator too', async t => {
  const options = { produces: json, returns: Pet }
  const contract = mvc.restContract('/feed', { all: getMapping('', options) })
  class Feed {
    async *all() {
      yield pet
    }
  }
  class Served extends Feed {}
  mvc.RestController(contract)(Served)
  class Single {
    all() {
      return pet
    }
  }
  const { prototype } = Single
  mvc.GetMapping('', options)(prototype, 'all', Object.getOwnPropertyDescriptor(prototype, 'all'))
  mvc.RestController('/feed')(Single)
  class Overriding extends Single {
    async *all() {
      yield pet
    }
  }
  for (const [controller, schema] of [
    [new Single(), ref('Pet')],
    [new Overriding(), pets],
    [new Served(), pets],
    [restController(contract, { all }), pets]
  ]) {
    const { paths } = await documented(t, { controllers: [controller] })
    t.strictSame(contentAt(paths, '/feed'), { [json]: { schema } })
  }
})

t.test('OpenAPI 3.2 has itemSchema, and in it the data of an event is text', async t => {
  const { paths } = await documented(t, { controllers }, { settings: { openapi: { openapi: '3.2.0' } } })
  t.strictSame(contentAt(paths, '/both'), { [json]: { schema: pets }, [lines]: { itemSchema: ref('Pet') } })
  const dataAt = path => contentAt(paths, path)[events].itemSchema.properties.data
  t.strictSame(dataAt('/unsaid'), { type: 'string', contentMediaType: json, contentSchema: ref('Pet') })
  t.strictSame(dataAt('/words'), { type: 'string' })
  t.strictSame(Object.keys(contentAt(paths, '/unsaid')[events]), ['itemSchema'])
})

t.test('a bound generator is listed as one', async t => {
  async function* rows() {
    yield this.row
  }
  const list = getMapping('/', { produces: 'application/json', returns: { type: 'integer' } }, rows.bind({ row: 1 }))
  const { app, paths } = await documented(t, { controllers: [restController('', { list })] })
  t.same((await app.inject('/')).json(), [1])
  t.same(paths['/'].get.responses[200].content['application/json'].schema, {
    type: 'array',
    items: { type: 'integer' }
  })
})
