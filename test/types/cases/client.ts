import { Type } from '@sinclair/typebox'
import type { FastifyInstance } from 'fastify'
import * as mvc from 'fastify-mvc'
import { deleteMapping, getMapping, postMapping, putMapping, requestBody, ResponseEntity } from 'fastify-mvc'
import { createClient, type ProblemDetails } from 'fastify-mvc/client'
import { z } from 'zod'
import { flag, is, later, Pet, pet } from './support.js'

interface WirePet {
  id: number
  name: string
  kind?: 'cat' | 'dog'
  born?: string
}

const id = Type.Integer()
const Pets = Type.Array(Pet)
const Taken = Type.Object({ taken: Type.String() })
const Sized = z.object({ size: z.string().transform(Number), at: z.date().optional() })

const pets = mvc.restController('/pets', {
  list: getMapping('', { args: { page: Type.Integer({ default: 1 }) }, returns: Pets }, () => [pet]),
  search: getMapping('', { params: 'q', args: { q: Type.String() }, returns: Pets }, () => [pet]),
  csv: getMapping('', { produces: 'text/csv', returns: Pets }, () => [pet]),
  show: getMapping('/{id}', { args: { id }, returns: Pet }, () => later(flag ? pet : ResponseEntity.notFound())),
  add: postMapping('', { args: { pet: requestBody(Pet) }, returns: { 201: Pet, 409: Taken } }, () => pet),
  upload: postMapping('', { consumes: 'text/csv', args: { pets: requestBody(Pets) }, status: 202 }, () => {}),
  replace: putMapping('/{id}', { args: { pet: requestBody(Pet) }, returns: Pet }, () =>
    flag ? pet : ResponseEntity.created('/a', pet)
  ),
  remove: deleteMapping('/{id}', { args: { petId: mvc.pathVariable('id', id) } }, () => {}),
  error: mvc.exceptionHandler(Error, () => 1)
})

const kinds = mvc.restController('/owners/{owner}/', {
  inferred: getMapping('inferred', () => (flag ? { at: new Date() } : ResponseEntity.status(410, { since: 1 }))),
  several: mvc.requestMapping(['/a', '/b/{*rest}'], { method: ['GET', 'patch'] }, () => 'text'),
  wild: getMapping('/files/**', () => 1),
  places: getMapping(
    '/{car}',
    {
      args: {
        color: mvc.matrixVariable(Type.Array(Type.String())),
        count: mvc.requestHeader('x-count', id),
        filter: Type.Object({ car: id, since: Type.Date(), note: Type.Union([Type.String(), Type.Null()]) }),
        page: mvc.requestParam(Type.Object({ size: id })),
        user: mvc.argument(() => 1)
      }
    },
    () => 1
  ),
  form: postMapping('/form', { args: { pet: Pet } }, () => 1),
  photo: postMapping(
    '/photo',
    { args: { file: mvc.multipartFile(), more: mvc.multipartFiles({ optional: true }), meta: mvc.requestPart(Taken) } },
    () => new mvc.Download('a')
  ),
  bytes: putMapping('/bytes', { args: { bytes: requestBody(Type.Uint8Array()) } }, ({ bytes }) => bytes),
  zod: postMapping('/zod', { args: { body: requestBody(Sized) }, returns: Sized }, ({ body }) => body),
  events: getMapping('/events', { produces: 'text/event-stream', returns: Pet }, () => new mvc.Emitter<Pet>()),
  cached: getMapping('/cached', { args: { isFresh: mvc.checkNotModified() }, returns: Pet }, () =>
    flag ? undefined : pet
  ),
  sent: getMapping('/sent', { args: { reply: mvc.fastifyReply() }, returns: Pet }, ({ reply }) => reply.send(pet))
})

const shared = mvc.restController(
  '',
  { params: 'mode=full', produces: 'text/csv' },
  { root: getMapping('', () => [1]) }
)

export const controllers = [pets, kinds, shared]
declare const app: FastifyInstance
export const api = createClient<typeof controllers>({ app, fetch, headers: () => later({ authorization: 'a' }) })
export const show = (id: number) => api.get('/pets/{id}', { path: { id } })
export const add = (body: WirePet) => api.post('/pets', { body })

type Body<Response> = Response extends { ok: true; body: infer Body } ? Body : never
declare function bodyOf<Response>(response: Promise<Response>): Body<Response>

const shown = await show(1)
if (shown.ok) is<[200, WirePet]>()([shown.status, shown.body] as [typeof shown.status, typeof shown.body])
else is<ProblemDetails>()(shown.problem)
if (shown.status === 404) is<unknown>()(shown.body)

const added = await add({ id: 1, name: 'a', born: '2026-01-01T00:00:00Z' })
if (added.status === 201) is<WirePet>()(added.body)
if (added.status === 202) is<undefined>()(added.body)
// A 409 may also have been thrown as a ResponseStatusError.
if (added.status === 409) {
  is<string | undefined>()(added.body.taken)
  if (added.body.taken === undefined) is<string>()(added.body.detail)
  else is<{ taken: string }>()(added.body)
}
if (added.status === 400) is<string | undefined>()(added.problem.errors?.at(0)?.reason)
await api.post('/pets', { body: 'id,name', contentType: 'text/csv' })

const replaced = await api.put('/pets/{id}', { path: { id: 'undeclared' }, body: { id: 1, name: 'a' } })
if (replaced.ok) is<200 | 201>()(replaced.status)
const removed = await api.delete('/pets/{id}', { path: { id: 1 } })
if (removed.ok) is<204>()(removed.status)

is<WirePet[]>()(bodyOf(api.get('/pets')))
is<WirePet[]>()(bodyOf(api.get('/pets', { query: { q: 'a' } })))
is<WirePet[]>()(bodyOf(api.get('/pets', { query: { page: 2 }, headers: { 'x-other': 'a' } })))
is<string>()(bodyOf(api.get('/pets', { accept: 'text/csv' })))
is<string>()(bodyOf(api.get('/', { query: { mode: 'full' } })))

const path = { owner: 'a' }
const inferred = await api.get('/owners/{owner}/inferred', { path })
if (inferred.ok) is<{ at: string }>()(inferred.body)
if (inferred.status === 410) is<1 | undefined>()(inferred.body.since)
is<string>()(bodyOf(api.patch('/owners/{owner}/b/{*rest}', { path: { owner: 'a', rest: '/b/c' } })))
is<{ size: number; at?: string | undefined }>()(bodyOf(api.post('/owners/{owner}/zod', { path, body: { size: '1' } })))
is<ReadableStream<Uint8Array>>()(bodyOf(api.get('/owners/{owner}/events', { path })))
is<WirePet>()(bodyOf(api.get('/owners/{owner}/cached', { path })))
is<WirePet>()(bodyOf(api.get('/owners/{owner}/sent', { path })))
is<Blob>()(bodyOf(api.put('/owners/{owner}/bytes', { path, body: new Uint8Array() })))
is<Blob>()(
  bodyOf(api.post('/owners/{owner}/photo', { path, files: { file: new Blob([]) }, parts: { meta: { taken: 'a' } } }))
)
await api.post('/owners/{owner}/form', { path, form: { id: 1, name: 'a' } })
await api.get('/owners/{owner}/{car}', {
  path: { owner: 'a', car: 1 },
  matrix: { car: { color: ['red'] } },
  query: { since: '2026-01-01T00:00:00Z', page: { size: 5 } },
  headers: { 'x-count': 1 }
})

// @ts-expect-error: "/owners/{owner}/form" | "/owners/{owner}/photo" | "/owners/{owner}/zod"
await api.post('/pet', {})
// @ts-expect-error: Argument of type '"/pets"' is not assignable to parameter of type
await api.put('/pets')
// @ts-expect-error: is not assignable to parameter of type
await api.get('/owners/{owner}/files/**', { path })
// @ts-expect-error: Expected 2 arguments, but got 1
await api.get('/pets/{id}')
// @ts-expect-error: Type 'string' is not assignable to type 'number'
await api.get('/pets/{id}', { path: { id: '1' } })
// @ts-expect-error: 'id' does not exist in type '{ path: { id: number; };
await api.get('/pets/{id}', { id: 1 })
// @ts-expect-error: 'pages' does not exist in type
await api.get('/pets', { query: { pages: 1 } })
// @ts-expect-error: Property 'name' is missing in type '{ id: number; }'
await api.put('/pets/{id}', { path: { id: '1' }, body: { id: 1 } })
// @ts-expect-error: Property 'body' is missing
await api.put('/pets/{id}', { path: { id: '1' } })
// @ts-expect-error: Type '"short"' is not assignable to type '"full"'
await api.get('/', { query: { mode: 'short' } })
// @ts-expect-error: Property 'file' is missing
await api.post('/owners/{owner}/photo', { path, files: {}, parts: { meta: { taken: 'a' } } })
// @ts-expect-error: Type 'null' is not assignable to type 'string | undefined'
await api.get('/owners/{owner}/{car}', { path: { owner: 'a', car: 1 }, query: { note: null } })
// @ts-expect-error: Type 'string' is not assignable to type 'number'
await api.get('/owners/{owner}/{car}', { path: { owner: 'a', car: 1 }, headers: { 'x-count': 'one' } })
// @ts-expect-error: 'shown.body' is of type 'unknown'
void shown.body.name

@mvc.RestController()
export class Decorated {}
// @ts-expect-error: the restContract that it serves
createClient<Decorated>()

// A method keeps its types apart from its client.
const { get } = api
is<WirePet>()(bodyOf(get('/pets/{id}', { path: { id: 1 } })))
is<WirePet>()(bodyOf({ fetch: api.get }.fetch('/pets/{id}', { path: { id: 1 } })))
// @ts-expect-error: Type 'string' is not assignable to type 'number'
await get('/pets/{id}', { path: { id: '1' } })
