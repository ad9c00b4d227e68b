// Whatever the client accepts must reach the handler as it was given. It may refuse a value, but never change one.
import { isDeepStrictEqual } from 'node:util'
import multipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import {
  matrixVariable,
  pathVariable,
  requestBody,
  requestHeader,
  requestMapping,
  requestParam,
  requestPart,
  restController
} from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import t from 'tap'
import { listen } from '../support/app.js'

const awkward = [...',;/.%+&=?#[]{}"\\-* \t\r\n\0\u00a0\ufeff', '..', '%2F', 'a', 'é', '雪', '😀', '\ud800']
const text = fc.oneof(
  fc.string({ unit: fc.constantFrom(...awkward), maxLength: 4 }),
  fc.string({ unit: 'binary', maxLength: 5 }),
  fc.string({ maxLength: 5 })
)
const list = fc.array(text, { maxLength: 3 })
const nested = fc.record({
  tags: list,
  rows: fc.array(fc.record({ cells: fc.array(list, { maxLength: 2 }) }), { maxLength: 2 }),
  size: fc.double({ noNaN: true }).map(number => number + 0),
  on: fc.boolean()
})
const record = fc.dictionary(text, text, { minKeys: 1, maxKeys: 3 })

const Text = Type.String()
const List = Type.Array(Text)
const Nested = Type.Object({
  tags: List,
  rows: Type.Array(Type.Object({ cells: Type.Array(List) })),
  size: Type.Number(),
  on: Type.Boolean()
})
const Dictionary = Type.Record(Text, Text)

const inPath = v => ({ path: { v } })
const inMatrix = v => ({ path: { id: 1 }, matrix: { id: { v } } })
const inQuery = v => ({ query: { v } })
const inForm = v => ({ form: { v } })
const inHeader = v => ({ headers: { v } })
const twoTexts = fc.record({ a: text, b: text })

// Each row: the pattern, the argument, the values, the request for a value, and any other options of the mapping.
const places = {
  'a path variable': ['/{v}', pathVariable(), text, inPath],
  'a list in the path': ['/{v}', pathVariable(List), list, inPath],
  'a variable between literals': ['/é:{v}.json', pathVariable(), text, inPath],
  'two variables in a segment': ['/{a}-{b}', pathVariable(Dictionary), twoTexts, path => ({ path })],
  'a variable with an expression': ['/{a:[^,]{1,3}}.{b}', pathVariable(Dictionary), twoTexts, path => ({ path })],
  'the rest of the path': ['/{*v}', pathVariable(), list.map(parts => parts.map(part => `/${part}`).join('')), inPath],
  'a matrix variable': ['/{id}', matrixVariable(), text, inMatrix],
  'a matrix list': ['/{id}', matrixVariable(List), list, inMatrix],
  'a query parameter': ['', requestParam(), text, inQuery],
  'a query list': ['', requestParam(List), list, inQuery],
  'a query list that is not split': ['', requestParam(List, { split: false }), list, inQuery],
  'a query object': ['', requestParam(Nested), nested, inQuery],
  'a query record': ['', requestParam('v', Dictionary), record, inQuery],
  'the whole query': ['', requestParam(Dictionary), record, query => ({ query })],
  'a model attribute': ['', Nested, nested, query => ({ query })],
  'a form list': ['', requestParam(List), list, inForm],
  'a form body': [
    '',
    requestBody(Nested),
    nested,
    form => ({ form }),
    { consumes: 'application/x-www-form-urlencoded' }
  ],
  'a multipart field': ['', requestParam(List), list, v => ({ form: { v }, parts: {} })],
  'a text part': ['', requestPart(), text.filter(Boolean), v => ({ parts: { v } })],
  'a JSON part': ['', requestPart(List), list, v => ({ parts: { v } })],
  'a header': ['', requestHeader(), text, inHeader],
  'a header list': ['', requestHeader(List), list, inHeader],
  'a JSON body': ['', requestBody(List), list, body => ({ body })]
}

const rows = Object.entries(places).map(([name, [path, ...rest]], index) => [name, `/${index}${path}`, ...rest])
const members = rows.map(([name, pattern, v, , , options]) => [
  name,
  requestMapping(pattern, { ...options, args: { v } }, ({ v }) => [v])
])
const app = await listen(
  t,
  { controllers: [restController('', Object.fromEntries(members))] },
  { before: app => app.register(multipart), server: { routerOptions: { maxParamLength: 1000 } } }
)
const clients = {
  fetch: createClient({ baseUrl: `http://127.0.0.1:${app.server.address().port}` }),
  inject: createClient({ app })
}

for (const [name, pattern, , values, requestFor] of rows) {
  t.test(name, async t => {
    for (const [transport, api] of Object.entries(clients)) {
      let accepted = 0
      const arrives = fc.asyncProperty(values, async value => {
        const response = await api.post(pattern, requestFor(value)).catch(error => {
          if (!/cannot carry/.test(error.message)) throw error
        })
        if (response === undefined) return
        accepted++
        if (!isDeepStrictEqual(response.body, JSON.parse(JSON.stringify([value]))))
          throw new Error(`The answer was ${JSON.stringify(response.body)}`)
      })
      const { failed, counterexample, errorInstance } = await fc.check(arrives, { seed: 20260301, numRuns: 60 })
      t.same(failed ? [JSON.stringify(counterexample), errorInstance.message] : [], [], `by ${transport}`)
      t.ok(accepted >= 10, `by ${transport}, values were accepted`)
    }
  })
}
