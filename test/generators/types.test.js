// The schemas and parameters that generators get wrong unless the document is exact.
import { Type } from '@sinclair/typebox'
import { getMapping, postMapping, requestBody, requestParam, restController } from 'fastify-mvc'
import t from 'tap'
import { z } from 'zod'
import { documented } from '../openapi/document.js'
import { generated } from './support.js'

const Cat = Type.Object({ kind: Type.Literal('cat'), lives: Type.Integer({ default: 9 }) }, { $id: 'Cat' })
const Dog = Type.Object({ kind: Type.Literal('dog'), tricks: Type.Integer() })
const discriminator = { propertyName: 'kind' }
const echoing = schema => [{ args: { body: requestBody(schema) }, returns: schema }, ({ body }) => body]
const Size = z.object({ cm: z.int() }).meta({ id: 'Größe' })

const api = restController(
  '',
  { name: 'a' },
  {
    any: postMapping('/any', ...echoing(Type.Union([Cat, Dog], { discriminator }))),
    one: postMapping('/one', ...echoing({ oneOf: [Cat, Dog], discriminator })),
    sizes: getMapping('/sizes', { produces: 'application/json', returns: Size }, async function* () {
      yield { cm: 30 }
    }),
    all: getMapping(
      '/all',
      { args: { all: requestParam(Type.Record(Type.String(), Type.String())) } },
      ({ all }) => all
    ),
    toy: getMapping('/toy', { args: { toy: requestParam(Type.Object({ name: Type.String() })) } }, ({ toy }) => toy)
  }
)

const fetching = `
import createClient from 'openapi-fetch'
import type { components, paths } from './api.js'

export async function run(baseUrl: string) {
  const api = createClient<paths>({ baseUrl })
  const any = (await api.POST('/any', { body: { kind: 'cat', lives: 9 } })).data!
  const one = (await api.POST('/one', { body: { kind: 'dog', tricks: 2 } })).data!
  const sizes: components['schemas']['Grosse'][] = (await api.GET('/sizes')).data!
  const querySerializer = { object: { style: 'form', explode: true } } as const
  const all = await api.GET('/all', { params: { query: { all: { a: '1' } } }, querySerializer })
  const toy = await api.GET('/toy', { params: { query: { toy: { name: 'Ball' } } } })
  return [any.kind === 'cat' && any.lives, one.kind === 'dog' && one.tricks, sizes, all.data, toy.data]
}`

const hey = `
import * as api from './hey/index.js'

export async function run(baseUrl: string) {
  const any = (await api.aAny({ baseUrl, body: { kind: 'cat' } })).data!
  const one = (await api.aOne({ baseUrl, body: { kind: 'dog', tricks: 2 } })).data!
  const sizes: api.Grosse[] = (await api.aSizes({ baseUrl })).data!
  const all = await api.aAll({ baseUrl, query: { all: { a: '1' } } })
  const toy = await api.aToy({ baseUrl, query: { toy: { name: 'Ball' } } })
  return [any.kind === 'cat' && any.lives, one.kind === 'dog' && one.tricks, sizes, all.data, toy.data]
}`

t.test('generated clients have the true tags and types, and what they send arrives', async t => {
  t.setTimeout(120_000)
  const { app, document } = await documented(t, { edition: 2, controllers: [api] })
  const origin = await app.listen({ port: 0, host: '127.0.0.1' })
  for (const [name, { run }] of Object.entries(await generated(t, document, { fetching, heyApi: hey })))
    t.strictSame(await run(origin), [9, 2, [{ cm: 30 }], { a: '1' }, { name: 'Ball' }], name)
})
