import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import t from 'tap'
import { documentedInAll, ref } from './document.js'

const { restController, getMapping, postMapping, exceptionHandler } = mvc
const none = () => undefined
const text = { type: 'string' }
const Pet = Type.Object({ name: Type.String() }, { $id: 'Pet' })
const Reason = Type.Object({ why: Type.String() }, { $id: 'Reason', description: 'Why not' })
const json = schema => ({ 'application/json': { schema } })
const pets = { type: 'array', items: ref('Pet') }

async function responsesOf(t, members, options) {
  const { paths } = await documentedInAll(t, { controllers: [restController('/a', members)], ...options })
  return Object.values(paths['/a'])[0].responses
}
const contents = responses =>
  Object.fromEntries(Object.entries(responses).map(([status, one]) => [status, one.content]))
// An error status that is declared may also be thrown.
const failure = schema => ({ ...json(schema), 'application/problem+json': { schema: ref('ProblemDetails') } })

t.test('results, by status and type', async t => {
  const csv = { mediaTypes: 'text/csv', canWrite: Array.isArray, write: String }
  const cases = [
    [{ returns: Pet }, { 200: json(ref('Pet')) }],
    [{ returns: Pet, status: 201 }, { 201: json(ref('Pet')) }],
    [{ returns: { 202: Pet, 404: Reason } }, { 202: json(ref('Pet')), 404: json(ref('Reason')) }],
    [{ returns: Type.Array(Pet) }, { 200: { ...json(pets), 'text/csv': { schema: text } } }],
    [{ returns: Type.String() }, { 200: { 'text/plain': { schema: text } } }],
    [{ returns: mvc.isoDate() }, { 200: json({ format: 'date', ...text }) }],
    [
      { returns: Type.Uint8Array() },
      { 200: { 'application/octet-stream': { schema: { ...text, format: 'binary' } } } }
    ],
    [{ returns: Pet, produces: 'application/hal+json' }, { 200: { 'application/hal+json': { schema: ref('Pet') } } }],
    [{ returns: { 200: Pet, 202: Type.Void() } }, { 200: json(ref('Pet')), 202: undefined }],
    [{ status: 204 }, { 204: undefined }],
    [{ produces: ['image/png', 'text/css'] }, { 200: { 'image/png': { schema: {} }, 'text/css': { schema: text } } }],
    [{}, { 200: { '*/*': { schema: {} } } }]
  ]
  for (const [options, expected] of cases) {
    const members = { show: getMapping('', options, none) }
    t.strictSame(contents(await responsesOf(t, members, { problemDetails: false, messageConverters: [csv] })), expected)
  }
})

t.test('a stream has the schema of its items, and its failures are single values', async t => {
  for (const produces of ['text/event-stream', 'application/x-ndjson']) {
    const responses = await responsesOf(t, {
      feed: getMapping('', { produces, returns: { 200: Pet, 409: Reason } }, none)
    })
    t.strictSame(responses[200].content, { [produces]: { schema: ref('Pet') } })
    t.match(responses[200].description, 'each item')
    t.strictSame(responses[409], { description: 'Why not', content: failure(ref('Reason')) })
  }
})

t.test('a page is HTML, and its parameters are a form', async t => {
  const pages = mvc.controller('/a', { save: postMapping('', { args: { name: text } }, none) })
  const { paths } = await documentedInAll(t, { controllers: [pages], viewResolvers: [{ resolveViewName: none }] })
  t.strictSame(paths['/a'].post.responses[200].content, { 'text/html': { schema: text } })
  t.strictSame(Object.keys(paths['/a'].post.requestBody.content), ['application/x-www-form-urlencoded'])
})

t.test('problem responses follow from the declaration', async t => {
  const cases = [
    [getMapping('', none), '200 4XX'],
    [getMapping('', { args: { q: text } }, none), '200 400 4XX'],
    [getMapping('', { params: '!q', produces: 'text/csv', timeout: 50 }, none), '200 400 406 503 4XX'],
    [postMapping('', { args: { pet: mvc.requestBody(Pet) } }, none), '200 400 413 415 4XX']
  ]
  for (const [member, statuses] of cases) t.equal(Object.keys(await responsesOf(t, { member })).join(' '), statuses)
})

t.test('a real problem has the fields that the document says', async t => {
  const controllers = [restController('/a', { find: getMapping('', { args: { q: text } }, none) })]
  const { app, document, paths } = await documentedInAll(t, { controllers })
  t.strictSame(paths['/a'].get.responses[400].content, {
    'application/problem+json': { schema: ref('ProblemDetails') }
  })
  const { properties } = document.components.schemas.ProblemDetails
  const problem = (await app.inject('/a')).json()
  t.strictSame(Object.keys(problem).sort(), Object.keys(properties).sort())
  t.ok(Object.keys(problem.errors[0]).every(key => key in properties.errors.items.properties))
})

t.test('exception handlers that name a status are responses', async t => {
  const advice = mvc.controllerAdvice({
    shadowed: exceptionHandler(RangeError, { status: 418 }, none),
    syntax: exceptionHandler(SyntaxError, { returns: { 400: Reason } }, none),
    unsaid: exceptionHandler(TypeError, { returns: Reason }, none)
  })
  const elsewhere = mvc.controllerAdvice(
    { controllers: ['Other'] },
    { all: exceptionHandler(Error, { status: 502 }, none) }
  )
  const members = {
    show: getMapping('', { args: { q: text }, returns: Pet }, none),
    range: exceptionHandler(RangeError, { status: 409, returns: Reason }, none)
  }
  const responses = contents(await responsesOf(t, members, { advice: [advice, elsewhere] }))
  t.strictSame(Object.keys(responses), ['200', '400', '409', '4XX'])
  t.strictSame(responses[200], json(ref('Pet')), 'one without a status says nothing of success')
  t.strictSame(responses[409], failure(ref('Reason')))
  t.strictSame(Object.keys(responses[400]), ['application/json', 'application/problem+json'])
})

t.test('a written response is taken as it is, even under a key that is no media type', async t => {
  const content = { 'text/csv, text/plain': { schema: text } }
  const show = getMapping('', { openapi: { responses: { 200: { content } } } }, none)
  for (const options of [{}, { formatParam: { name: 'format', types: { csv: 'text/csv' } } }]) {
    t.strictSame((await responsesOf(t, { show }, options))[200].content, content)
  }
})

t.test("a handler for any error may rethrow the plugin's refusals, so those stay problem details", async t => {
  const problem = { 'application/problem+json': { schema: ref('ProblemDetails') } }
  const add = postMapping('', { args: { pet: mvc.requestBody(Pet) } }, none)
  const show = getMapping('', { args: { q: text } }, none)
  for (const [options, expected] of [
    [{}, problem],
    [{ status: 500 }, problem],
    [{ status: 500, returns: Reason }, problem],
    [{ returns: Reason }, failure(ref('Reason'))]
  ]) {
    const any = exceptionHandler(Error, options, ({ error }) => {
      if (error instanceof mvc.MvcError) throw error
      return { why: 'Sorry' }
    })
    t.strictSame((await responsesOf(t, { show, any }))[400].content, expected)
    const responses = await responsesOf(t, { add }, { advice: [mvc.controllerAdvice({ any })] })
    for (const status of [400, 413, 415]) t.strictSame(responses[status].content, expected)
    if (options.status) t.ok(responses[500])
  }
})
