import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import t from 'tap'
import Type1 from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { checkerFor } from './answers.js'
import { documented, documentedInAll, ref } from './document.js'

const { restController, controllerAdvice, getMapping, postMapping, exceptionHandler, requestBody, ResponseEntity } = mvc
const none = () => undefined
const fail = error => () => Promise.reject(error)
const text = { type: 'string' }
const Pet = Type.Object({ name: Type.String() }, { $id: 'Pet' })
const Reason = Type.Object({ why: Type.String() }, { $id: 'Reason' })
const pet = () => ({ name: 'Rex' })
const why = ({ error }) => ({ why: error.message })
const json = schema => ({ 'application/json': { schema } })
const problem = { 'application/problem+json': { schema: ref('ProblemDetails') } }
const posted = (url, body) => ({ method: 'POST', url, body, headers: { 'content-type': 'application/json' } })

/** `responses` has those of each member, whose path must begin with its key. */
async function api(t, members, options, shared = {}) {
  const controllers = [restController('', shared, members)]
  const { app, document, paths } = await documentedInAll(t, { controllers, ...options })
  const operations = Object.entries(paths).map(([path, item]) => [path.split('/')[1], Object.values(item)[0]])
  const each = read => Object.fromEntries(operations.map(([key, operation]) => [key, read(operation)]))
  const check = checkerFor(app, document)
  return {
    document,
    operations: each(operation => operation),
    responses: each(({ responses }) => responses),
    statuses: each(({ responses }) => Object.keys(responses).join(' ')),
    check: (status, request) => check(t, status, request)
  }
}

const withArguments = {
  bare: getMapping('/bare', { returns: Pet }, pet),
  slug: getMapping('/slug/{slug}', { args: { slug: Type.String({ description: 'Any' }) }, returns: Pet }, pet),
  own: getMapping('/own', { args: { who: mvc.argument(none), reply: mvc.fastifyReply() }, returns: Pet }, pet),
  form: getMapping('/form', { args: { pet: Pet, form: mvc.bindingResult() }, returns: Pet }, pet),
  id: getMapping('/id/{id}', { args: { id: Type.Integer() }, returns: Pet }, pet),
  body: postMapping('/body', { args: { pet: requestBody(Pet) }, returns: Pet }, pet),
  picky: getMapping('/picky', { params: 'q', args: { q: Type.Integer() }, returns: Pet }, pet)
}

t.test('a handler for bad arguments takes the place of the 400, where arguments can be bad', async t => {
  const invalid = exceptionHandler(mvc.InvalidArgumentsError, { status: 422, returns: Reason }, why)
  const { statuses, responses, check } = await api(t, withArguments, { advice: [controllerAdvice({ invalid })] })
  t.strictSame(statuses, {
    bare: '200 4XX',
    slug: '200 400 4XX',
    own: '200 4XX',
    form: '200 400 4XX',
    id: '200 422 4XX',
    body: '200 413 415 422 4XX',
    picky: '200 400 422 4XX'
  })
  t.strictSame(responses.id[422].content, { ...json(ref('Reason')), ...problem })
  await check(200, '/form')
  await check(422, '/id/x')
  await check(422, posted('/body', '{}'))
  await check(422, posted('/body', '{'))
  await check(400, '/picky')
  await check(422, '/picky?q=x')
})

t.test('one that names no status gives the body of the 400', async t => {
  const invalid = exceptionHandler(mvc.InvalidArgumentsError, { returns: Reason }, why)
  const { responses, check } = await api(t, { ...withArguments, invalid })
  t.strictSame(responses.id[400].content, json(ref('Reason')))
  t.strictSame(responses.slug[400].content, problem)
  await check(400, '/id/x')
  await check(400, posted('/body', '{}'))
  await check(400, posted('/body', '{'))
  await check(400, '/picky')
})

t.test('a handler for a superclass answers the other refusals too', async t => {
  for (const errorClass of [mvc.MvcError, Error]) {
    const adviceWith = options => ({ advice: [controllerAdvice({ all: exceptionHandler(errorClass, options, why) })] })
    const moved = await api(t, withArguments, adviceWith({ status: 422, returns: Reason }))
    t.hasStrict(moved.statuses, { id: '200 422 4XX', body: '200 422 4XX' })
    await moved.check(422, posted('/body', '{'))

    const { check } = await api(t, withArguments, adviceWith({ returns: Reason }))
    await check(400, '/id/x')
    await check(406, { url: '/bare', headers: { accept: 'image/png' } })
    await check(415, { ...posted('/body', 'a'), headers: { 'content-type': 'image/png' } })
  }
})

t.test('throws says which handlers can answer', async t => {
  class Domain extends Error {}
  class Missing extends Domain {}
  class Vanished extends Missing {}
  class Taken extends Domain {}
  class Coded extends Error {
    statusCode = 410
  }
  const advice = controllerAdvice({
    missing: exceptionHandler(Missing, { status: 404, returns: Reason }, why),
    taken: exceptionHandler(Taken, { status: 409, returns: Reason }, why),
    coded: exceptionHandler(Coded, { returns: Reason }, why),
    invalid: exceptionHandler(mvc.InvalidArgumentsError, { status: 422, returns: Reason }, why),
    silent: exceptionHandler(RangeError, fail(new mvc.ResponseStatusError(416)))
  })
  const members = {
    unsaid: getMapping('/unsaid', none),
    nothing: getMapping('/nothing', { throws: [] }, none),
    below: getMapping('/below', { throws: [Vanished] }, fail(new Vanished())),
    above: getMapping('/above', { throws: [Domain] }, fail(new Taken())),
    coded: getMapping('/coded', { throws: [Coded] }, fail(new Coded())),
    invalid: getMapping('/invalid', { throws: [mvc.InvalidArgumentsError] }, none),
    silent: getMapping('/silent', { throws: [RangeError] }, fail(new RangeError()))
  }
  const { statuses, responses, check } = await api(t, members, { advice: [advice] })
  t.strictSame(statuses, {
    unsaid: '200 404 409 4XX',
    nothing: '200 4XX',
    below: '200 404 4XX',
    above: '200 404 409 4XX',
    coded: '200 4XX 5XX',
    invalid: '200 422 4XX',
    silent: '200 4XX'
  })
  t.strictSame(responses.silent['4XX'].content, problem)
  for (const [url, status] of Object.entries({ below: 404, above: 409, coded: 410, silent: 416 }))
    await check(status, `/${url}`)
})

t.test("a controller's handler for a superclass hides that of advice", async t => {
  const advice = controllerAdvice({ range: exceptionHandler(RangeError, { status: 416, returns: Reason }, why) })
  const members = {
    a: getMapping('/a', fail(new RangeError())),
    all: exceptionHandler(Error, { status: 500, returns: Reason }, why)
  }
  const { statuses, check } = await api(t, members, { advice: [advice] })
  t.equal(statuses.a, '200 500 4XX')
  await check(500, '/a')
})

t.test('each handler that Accept can choose is listed', async t => {
  const advice = controllerAdvice({
    data: exceptionHandler(RangeError, { status: 409, returns: Reason }, why)
  })
  const members = {
    a: getMapping('/a', fail(new RangeError())),
    plain: exceptionHandler(RangeError, { status: 409, produces: 'text/plain' }, () => 'No')
  }
  const { responses, check } = await api(t, members, { advice: [advice] })
  t.strictSame(responses.a[409].content, { 'text/plain': { schema: text }, ...json(ref('Reason')), ...problem })
  for (const accept of ['text/plain', 'application/json']) await check(409, { url: '/a', headers: { accept } })
})

t.test('ranges and default in returns, also under the statuses that hide them', async t => {
  const args = { status: Type.Integer() }
  const answer = ({ status }) => ResponseEntity.status(status).body({ name: 'Rex', why: 'So' })
  const { statuses, responses, check } = await api(t, {
    ranges: getMapping('/ranges', { args, returns: { '2xx': Pet, '4XX': Reason } }, answer),
    rest: getMapping('/rest', { args, returns: { 200: Pet, default: Reason } }, answer),
    handled: getMapping('/handled', { returns: Pet, throws: [URIError] }, fail(new URIError())),
    handler: exceptionHandler(URIError, { status: 502, returns: { default: Reason } }, why)
  })
  t.hasStrict(statuses, { ranges: '200 400 502 2XX 4XX default', rest: '200 400 502 default 4XX' })
  t.strictSame(responses.handled[200].content, json(ref('Pet')))
  for (const status of [200, 202, 400, 409]) await check(status, `/ranges?status=${status}`)
  for (const status of [200, 202, 400, 409, 500]) await check(status, `/rest?status=${status}`)
  await check(400, '/ranges')
  await check(502, '/handled')
})

t.test('openapi.responses and x- keys', async t => {
  const headers = { 'Retry-After': { schema: text } }
  const responses = {
    200: { description: 'The pet', content: { 'application/json': { example: pet() } } },
    302: {},
    401: { description: 'Who?' },
    402: { content: json(z.object({ price: z.number() }).meta({ id: 'Bill' })) },
    403: { content: json(ref('Pet')) },
    404: { $ref: '#/components/responses/Missing' },
    429: { description: 'Later', headers, content: json(Reason) }
  }
  const members = { a: getMapping('/a', { returns: Pet, openapi: { responses, 'x-team': 'pets' } }, pet) }
  const controllers = [restController('', { openapi: { 'x-team': 'all', 'x-public': false } }, members)]
  const settings = { openapi: { openapi: '3.1.0', components: { responses: { Missing: { description: 'Gone' } } } } }
  const { get } = (await documented(t, { controllers }, { settings })).paths['/a']
  t.hasStrict(get, { 'x-team': 'pets', 'x-public': false })
  t.strictSame(get.responses, {
    200: { description: 'The pet', content: { 'application/json': { schema: ref('Pet'), example: pet() } } },
    302: { description: 'Found' },
    401: { description: 'Who?', content: problem },
    402: { description: 'Payment Required', content: json(ref('Bill')) },
    403: { description: 'Forbidden', content: json(ref('Pet')) },
    404: responses[404],
    429: { description: 'Later', headers, content: json(ref('Reason')) },
    '4XX': { description: 'Any other refusal', content: problem }
  })
})

t.test("a mapping's openapi.responses add to its controller's, and win for the same status", async t => {
  const shared = { responses: { 401: { description: 'Who?' }, 429: { description: 'Later' } } }
  const own = { responses: { 409: { description: 'Taken' }, 429: { description: 'Much later' } } }
  const members = { a: getMapping('/a', { openapi: own }, pet), b: getMapping('/b', pet) }
  const { paths } = await documented(t, { controllers: [restController('', { openapi: shared }, members)] })
  const described = path => [401, 409, 429].map(status => paths[path].get.responses[status]?.description)
  t.strictSame(described('/a'), ['Who?', 'Taken', 'Much later'])
  t.strictSame(described('/b'), ['Who?', undefined, 'Later'])
})

t.test('the document follows bodyAdvice, whichever library it and the handler use', async t => {
  const Tree = Type.Recursive(This => Type.Object({ below: Type.Array(This) }), { $id: 'Tree' })
  const Tag = z.object({ label: z.string() }).meta({ id: 'Tag' })
  const members = {
    pet: getMapping('/pet', { returns: Pet }, pet),
    pets: getMapping('/pets', { returns: Type.Array(Pet) }, () => [pet()]),
    tree: getMapping('/tree', { returns: Tree }, () => ({ below: [{ below: [] }] })),
    tags: getMapping('/tags', { returns: z.array(Tag) }, () => [{ label: 'a' }]),
    count: getMapping('/count', { returns: v.number() }, () => 1),
    failed: getMapping('/failed', { throws: [RangeError] }, fail(new RangeError())),
    range: exceptionHandler(RangeError, { status: 409, returns: Reason }, why)
  }
  const expected = {
    pet: ref('Pet'),
    pets: { type: 'array', items: ref('Pet') },
    tree: ref('Tree'),
    tags: { type: 'array', items: ref('Tag') },
    count: { type: 'number' }
  }
  const dataIn = ({ content }) => content['application/json'].schema.properties.data
  for (const returns of [
    data => Type.Object({ data }),
    data => Type1.Object({ data }),
    data => z.object({ data }),
    data => ({ type: 'object', properties: { data }, required: ['data'] })
  ]) {
    const bodyAdvice = [{ returns, beforeWrite: data => ({ data }) }]
    const { document, responses, check } = await api(t, members, { bodyAdvice })
    for (const [key, schema] of Object.entries(expected)) {
      t.strictSame(dataIn(responses[key][200]), schema)
      await check(200, `/${key}`)
    }
    t.strictSame(dataIn(responses.failed[409]), ref('Reason'))
    await check(409, '/failed')
    t.strictSame(Object.keys(document.components.schemas).sort(), ['Pet', 'ProblemDetails', 'Reason', 'Tag', 'Tree'])
  }
})

t.test('advice nests in order, and leaves alone what it does not wrap', async t => {
  const wrap = key => ({ returns: inner => Type.Object({ [key]: inner }), beforeWrite: body => ({ [key]: body }) })
  const bodyAdvice = [
    wrap('inner'),
    { beforeWrite: body => body },
    { ...wrap('outer'), supports: ({ member }) => member === 'twice' }
  ]
  const messageConverters = [{ mediaTypes: 'application/x-rows', canWrite: Array.isArray, write: () => 'Rex' }]
  const { responses, check } = await api(
    t,
    {
      twice: getMapping('/twice', { returns: Pet }, pet),
      rows: getMapping('/rows', { returns: Type.Array(Pet) }, () => [pet()]),
      plain: getMapping('/plain', { returns: text }, () => 'a'),
      quoted: getMapping('/quoted', { returns: text, produces: 'application/json' }, () => 'a'),
      bytes: getMapping('/bytes', { returns: Type.Uint8Array() }, () => Buffer.from('a')),
      feed: getMapping('/feed', { returns: Pet, produces: 'application/x-ndjson' }, none)
    },
    { bodyAdvice, messageConverters }
  )
  t.strictSame((await check(200, '/twice')).json(), { outer: { inner: pet() } })
  for (const url of ['/rows', '/plain', '/quoted', '/bytes']) await check(200, url)
  t.equal(responses.rows[200].content['application/x-rows'].schema.type, 'array')
  t.strictSame(responses.feed[200].content, { 'application/x-ndjson': { schema: ref('Pet') } })
})

t.test('formatParam is a parameter where there is a type to ask for', async t => {
  const members = {
    both: getMapping('/both', { returns: Pet, produces: ['application/json', 'text/csv'] }, pet),
    any: getMapping('/any', { returns: Type.Array(Pet) }, () => []),
    only: getMapping('/only', { returns: Pet }, pet)
  }
  const { operations, statuses, check } = await api(t, members, {
    formatParam: { name: 'as', types: { csv: 'text/csv', xml: 'application/xml' } },
    messageConverters: [{ mediaTypes: 'text/csv', canWrite: Array.isArray, write: () => 'name' }]
  })
  const parameter = { name: 'as', in: 'query', required: false, schema: { enum: ['json', 'csv'] } }
  t.hasStrict(operations, { both: { parameters: [parameter] }, any: { parameters: [parameter] } })
  t.strictSame([operations.only.parameters, statuses.only], [undefined, '200 406 4XX'])
  await check(200, '/any?as=csv')
  await check(406, '/any?as=pdf')
})

t.test('the error page stands beside problem details', async t => {
  const viewResolvers = [{ resolveViewName: () => ({ render: () => '<p>Sorry</p>' }) }]
  const { responses, check } = await api(t, withArguments, { errorView: 'error', viewResolvers })
  t.strictSame(responses.id[400].content, { ...problem, 'text/html': { schema: text } })
  t.match((await check(400, { url: '/id/x', headers: { accept: 'text/html' } })).body, 'Sorry')
  await check(400, '/id/x')
})
