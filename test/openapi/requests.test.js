import multipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import t from 'tap'
import { z } from 'zod'
import { documentedInAll, operationsIn, ref } from './document.js'

const { restController, getMapping, postMapping, putMapping, requestParam, requestBody, pathVariable } = mvc
const none = () => undefined
const text = { type: 'string' }
const integer = { type: 'integer' }
const file = { type: 'string', format: 'binary' }
const Pet = Type.Object({ name: Type.String() }, { $id: 'Pet' })
const form = 'application/x-www-form-urlencoded'

async function operationOf(t, member, options) {
  const controllers = [restController('/a', { member })]
  const { paths } = await documentedInAll(t, { controllers, ...options }, { before: app => app.register(multipart) })
  return Object.values(Object.values(paths)[0])[0]
}
const outline = ({ parameters }) => parameters.map(one => `${one.in} ${one.name}${one.required ? '' : '?'}`)

t.test('parameters are in their places, and required unless they can be absent', async t => {
  const args = {
    id: Type.Integer(),
    q: Type.String({ description: 'What to find' }),
    page: Type.Integer({ default: 1 }),
    tag: Type.Optional(Type.Array(Type.String())),
    sort: requestParam('order', text, { optional: true }),
    size: z.number().optional(),
    depth: z.number(),
    late: z.any().refine(async () => true),
    trace: mvc.requestHeader('X-Trace'),
    accept: mvc.requestHeader(),
    seen: mvc.cookieValue(Type.Array(Type.Integer())),
    headers: mvc.requestHeader(Type.Record(Type.String(), Type.String())),
    request: mvc.fastifyRequest()
  }
  const operation = await operationOf(t, getMapping('/{id}/{other}', { args }, none))
  t.strictSame(outline(operation), [
    ...['path id', 'path other', 'query q', 'query page?', 'query tag?', 'query order?', 'query size?', 'query depth'],
    ...['query late', 'header X-Trace', 'cookie seen']
  ])
  t.match(operation.parameters, [{ schema: integer }, { schema: text }, { description: 'What to find' }])
  t.equal(operation.parameters.at(-1).explode, false, 'a list in a cookie is spelt with commas')
  t.notOk(operation.requestBody)
})

t.test('objects in the query', async t => {
  const args = {
    filter: Type.Object({ id: Type.Integer(), name: Type.String(), limit: Type.Integer({ default: 5 }) }),
    page: requestParam(Type.Object({ size: Type.Optional(Type.Integer()) })),
    all: requestParam(Type.Record(Type.String(), Type.String()))
  }
  const operation = await operationOf(t, getMapping('/{id}', { args }, none))
  t.strictSame(outline(operation), ['path id', 'query name', 'query limit?', 'query page?', 'query all?'])
  const [id, , , page, all] = operation.parameters
  t.strictSame(id.schema, integer, 'a field that the path fills gives its schema to the path')
  t.match(page, { style: 'deepObject', explode: true })
  t.strictSame([all.style, all.schema], ['form', { type: 'object', additionalProperties: text }])
})

t.test('every kind of pattern becomes a template', async t => {
  const templates = {
    '/files/{name}.{ext}': '/files/{name}.{ext}',
    '/codes/{code:[a-z]{3}}': '/codes/{code}',
    '/docs/{*path}': '/docs/{path}',
    '/deep/**/end/*.txt': '/deep/{wildcard}/end/{wildcard2}.txt',
    '/one/t?st': '/one/t{wildcard}st',
    '/users/{user-id}': '/users/{user-id}',
    '/jobs/run:now': '/jobs/run:now',
    '/Products(1)': '/Products(1)'
  }
  const members = Object.fromEntries(Object.keys(templates).map((path, index) => [`m${index}`, getMapping(path, none)]))
  const { document, paths } = await documentedInAll(t, { controllers: [restController('', members)] })
  t.strictSame(
    operationsIn(document).sort(),
    Object.values(templates)
      .map(path => `get ${path}`)
      .sort()
  )
  t.strictSame(paths['/codes/{code}'].get.parameters[0].schema, { ...text, pattern: '^(?:[a-z]{3})$' })
})

t.test('a variable that only some patterns have is required where it is', async t => {
  const show = getMapping(['', '/{id}'], { args: { id: pathVariable(Type.Optional(Type.Integer())) } }, none)
  const { paths } = await documentedInAll(t, { controllers: [restController('/a', { show })] })
  t.notOk(paths['/a'].get.parameters)
  t.strictSame(outline(paths['/a/{id}'].get), ['path id'])
})

t.test('a required matrix variable is in the path, and an optional one in the description', async t => {
  const args = {
    color: mvc.matrixVariable(text, { pathVariable: 'car' }),
    year: mvc.matrixVariable(Type.Optional(Type.Integer()))
  }
  const show = getMapping('/{car}/parts/{part}', { args }, none)
  const { paths } = await documentedInAll(t, { controllers: [restController('/a', { show })] })
  const { parameters, description } = paths['/a/{car}{color}/parts/{part}'].get
  t.match(parameters[1], { name: 'color', style: 'matrix' })
  t.match(description, ';year=')
})

t.test('bodies, by content type', async t => {
  const csv = { mediaTypes: 'text/csv', read: () => [] }
  const json = { 'application/json': { schema: ref('Pet') } }
  const cases = [
    [{ args: { pet: requestBody(Pet) } }, true, json],
    [{ args: { pet: mvc.httpEntity(Pet, { optional: true }) }, consumes: 'application/json' }, false, json],
    [{ args: { pet: requestBody(Pet) } }, true, { ...json, 'text/csv': { schema: text } }, [csv]],
    [
      { args: { pet: requestBody(Pet) }, consumes: ['application/merge-patch+json', form, '!text/html'] },
      true,
      { 'application/merge-patch+json': { schema: ref('Pet') }, [form]: { schema: ref('Pet') } }
    ],
    [
      { args: { note: requestBody(text) } },
      true,
      { 'text/plain': { schema: text }, 'application/json': { schema: text } }
    ],
    [
      { args: { data: requestBody(Type.Uint8Array({ maxByteLength: 9 })) } },
      true,
      { 'application/octet-stream': { schema: file } }
    ],
    [{ args: { data: mvc.requestStream() }, consumes: 'image/*' }, true, { 'image/*': { schema: file } }],
    [{ consumes: 'application/xml' }, true, { 'application/xml': { schema: {} } }]
  ]
  for (const [options, required, content, messageConverters] of cases) {
    const operation = await operationOf(t, postMapping('', options, none), { messageConverters })
    t.strictSame(operation.requestBody, { required, content }, Object.keys(content).join())
  }
})

t.test('request parameters are a form where the mapping takes one, and otherwise the query', async t => {
  const address = Type.Object({ city: Type.String() })
  const owner = Type.Object({ name: Type.String(), address: Type.Optional(address) })
  const bound = await operationOf(t, postMapping('', { params: 'save', args: { owner, save: text } }, none))
  t.strictSame(outline(bound), ['query save'], 'a condition sees only the query')
  t.strictSame(bound.requestBody.content, {
    [form]: {
      schema: {
        type: 'object',
        properties: { name: text, address: { type: 'object', required: ['city'], properties: { city: text } } },
        required: ['name']
      },
      encoding: { address: { style: 'deepObject', explode: true } }
    }
  })

  const all = requestParam(Type.Record(Type.String(), Type.String()))
  const declared = await operationOf(t, putMapping('', { consumes: form, args: { name: text, all } }, none))
  t.match(declared.requestBody.content[form].schema, { required: ['name'], additionalProperties: true })
  t.strictSame(outline(await operationOf(t, postMapping('', { args: { name: text } }, none))), ['query name'])
  const beside = await operationOf(t, postMapping('', { args: { owner, pet: requestBody(Pet) } }, none))
  t.strictSame(outline(beside), ['query name', 'query address?'])
})

t.test('an upload lists its files, parts and fields', async t => {
  const args = {
    photo: mvc.multipartFile(),
    more: mvc.multipartFiles('extra', { optional: true }),
    pet: mvc.requestPart(Pet),
    note: mvc.requestPart(text),
    place: requestParam(Type.Object({ city: Type.String() }))
  }
  const { requestBody } = await operationOf(t, postMapping('', { args }, none))
  t.strictSame(requestBody.content, {
    'multipart/form-data': {
      schema: {
        type: 'object',
        properties: {
          photo: file,
          extra: { type: 'array', items: file },
          pet: ref('Pet'),
          note: text,
          'place.city': text
        },
        required: ['photo', 'pet', 'note', 'place.city']
      },
      encoding: { pet: { contentType: 'application/json' } }
    }
  })
})

t.test('custom resolvers and model attribute methods describe what they take', async t => {
  const paging = {
    supports: ({ kind }) => kind === 'paging',
    prepare: () => none,
    describe: () => [{ in: 'query', schema: Type.Partial(Type.Object({ from: Type.Integer(), to: Type.Integer() })) }]
  }
  const silent = { supports: ({ kind }) => kind === 'silent', prepare: () => none }
  const tenant = mvc.argument(none, [{ in: 'header', name: 'X-Tenant', description: 'Whose data' }])
  const advice = mvc.controllerAdvice({ theme: mvc.modelAttributeMethod({ args: { theme: mvc.cookieValue() } }, none) })
  const args = { tenant, paging: mvc.argument('paging'), silent: mvc.argument('silent') }
  const operation = await operationOf(t, getMapping('', { args }, none), {
    argumentResolvers: [paging, silent],
    advice: [advice]
  })
  t.strictSame(outline(operation), ['header X-Tenant', 'query from?', 'query to?', 'cookie theme'])
  t.equal(operation.parameters[0].description, 'Whose data')
})
