// What the client and urlFor learn from rules and derived arguments.
import { Type } from '@sinclair/typebox'
import type { FastifyInstance } from 'fastify'
import * as mvc from 'fastify-mvc'
import { derived, getMapping, permitAll, policy, putMapping } from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import { is, Pet, pet } from './support.js'

export class NoSuchPet extends Error {
  readonly statusCode = 404
}
export class Locked extends Error {}

const user = mvc.authentication({
  schemes: { token: { type: 'http', scheme: 'bearer' } },
  authenticate: request => (request.id ? { id: 1 } : undefined),
  authorities: () => ['write']
})
const id = Type.Integer()
const shelter = derived({ shelter: id, region: mvc.requestHeader('x-region', id) }, values => values, {
  throws: [NoSuchPet]
})
const record = derived({ shelter, petId: mvc.pathVariable('id', id), at: mvc.requestParam(mvc.isoDate()) }, () => pet)
const isMember = policy({ user, shelter }, () => true)
const isHarmless = policy(
  { changes: mvc.requestBody(Pet), version: mvc.ifMatch(), dry: mvc.requestParam(Type.Boolean()) },
  () => true
)

export const pets = mvc.restController(
  '/{shelter}',
  { authorize: isMember },
  {
    list: getMapping('', () => 1),
    open: getMapping('/open', { authorize: permitAll }, () => 1),
    mine: getMapping('/mine', { authorize: permitAll, args: { user } }, () => 1),
    maybe: getMapping('/maybe', { authorize: permitAll, args: { user: user.optional } }, () => 1),
    show: getMapping('/{id}', { args: { record, q: Type.String() } }, () => 1),
    change: putMapping('/{id}', { authorize: [user, isHarmless] }, () => 1)
  }
)
const api = createClient<typeof pets>()

/** The statuses whose body is known. */
type Known<Response> = Response extends { ok: false; status: infer Status; body: infer Body }
  ? unknown extends Body
    ? never
    : Status
  : never
declare function failuresOf<Response>(response: Promise<Response>): Known<Response>[]

export const list = () => api.get('/{shelter}', { path: { shelter: 1 }, headers: { 'x-region': 1 } })
is<(401 | 403 | 404)[]>()(failuresOf(list()))
const listed = await list()
if (listed.status === 403) is<string>()(listed.body.detail)
const text = { path: { shelter: 'any text' } }
is<never[]>()(failuresOf(api.get('/{shelter}/open', text)))
is<never[]>()(failuresOf(api.get('/{shelter}/maybe', text)))
is<401[]>()(failuresOf(api.get('/{shelter}/mine', text)))
await api.get('/{shelter}/{id}', { path: { shelter: 1, id: 2 }, query: { at: '2026-01-01', q: 'a' } })
const change = { path: { shelter: 1, id: 'a' }, headers: { 'If-Match': '"1"' }, query: { dry: true } }
is<(401 | 403 | 404 | 412 | 428)[]>()(failuresOf(api.put('/{shelter}/{id}', { ...change, body: { id: 1, name: 'a' } })))

// @ts-expect-error: Type 'string' is not assignable to type 'number'
await api.get('/{shelter}', text)
// @ts-expect-error: Type 'string' is not assignable to type 'number'
await api.get('/{shelter}/{id}', { path: { shelter: 1, id: '2' } })
// @ts-expect-error: Type 'string' is not assignable to type 'number'
await api.get('/{shelter}/{id}', { path: { shelter: 1, id: 2 }, headers: { 'x-region': 'north' } })
// @ts-expect-error: Property 'body' is missing
await api.put('/{shelter}/{id}', change)

export const contract = mvc.restContract(
  '/{shelter}',
  { authorize: user, args: { shelter } },
  {
    list: getMapping('', { args: { paging: mvc.pageable({ sort: ['name'] }) }, returns: mvc.pageOf(Pet) }),
    open: getMapping('/open', { authorize: permitAll }),
    change: putMapping('/{id}', { authorize: user.hasAuthority('write'), args: { record }, throws: [Locked] }),
    locked: mvc.exceptionHandler(Locked, { status: 423 }, () => ({ locked: true }))
  }
)
const contracted = createClient<typeof contract>()
const paged = contracted.get('/{shelter}', { path: { shelter: 1 }, query: { page: 1, sort: 'name,desc' } })
is<(401 | 404 | 423)[]>()(failuresOf(paged))
is<string | undefined>()((await paged.orThrow()).content.at(0)?.born)
is<number>()((await paged.orThrow()).page.totalPages)
is<(404 | 423)[]>()(failuresOf(contracted.get('/{shelter}/open', { path: { shelter: 1 } })))
is<(401 | 403 | 404 | 423)[]>()(failuresOf(contracted.put('/{shelter}/{id}', { path: { shelter: 1, id: 2 } })))
// @ts-expect-error: is not assignable to type
await contracted.get('/{shelter}', { path: { shelter: 1 }, query: { sort: 'age' } })

declare const app: FastifyInstance
const { urlFor } = app.mvc
urlFor(pets.members.list, { shelter: 1 })
urlFor(pets.members.open, { shelter: 'any text' })
urlFor(pets.members.show, { shelter: 1, petId: 2, at: new Date(), q: 'a' })
urlFor(pets.members.change, { shelter: 1, id: 'a', dry: true })
urlFor(contract.members.change, { shelter: 1, petId: 2 })
urlFor(contract.members.list, { shelter: 1, paging: { page: 2 } })
// @ts-expect-error: Type 'string' is not assignable to type 'number'
urlFor(pets.members.list, { shelter: '1' })
// @ts-expect-error: Property 'petId' is missing
urlFor(contract.members.change, { shelter: 1 })
// @ts-expect-error: 'region' does not exist in type
urlFor(pets.members.list, { shelter: 1, region: 1 })
// @ts-expect-error: 'record' does not exist in type
urlFor(pets.members.show, { shelter: 1, petId: 2, record: pet })
