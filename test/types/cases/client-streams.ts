// Streams, orThrow() and attachments in the typed client.
import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import { getMapping, ResponseEntity, ServerSentEvent } from 'fastify-mvc'
import { ClientError, createClient, type ProblemDetails, type StreamEvent } from 'fastify-mvc/client'
import { z } from 'zod'
import { flag, is, later, Pet, pet } from './support.js'

interface WirePet {
  id: number
  name: string
  kind?: 'cat' | 'dog'
  born?: string
}

async function* pets() {
  yield await later(pet)
}
const events = { produces: 'text/event-stream' } as const

export const feeds = mvc.restController('', {
  list: getMapping('/pets', { returns: Type.Array(Pet) }, () => [pet]),
  feed: getMapping('/pets', { ...events, returns: Pet }, () => new mvc.Emitter<Pet>()),
  lines: getMapping('/lines', { produces: 'application/x-ndjson', returns: Pet }, pets),
  open: mvc.postMapping('/open', async function* () {
    yield new ServerSentEvent({ at: await later(new Date()) }, { id: 1 })
  }),
  entity: getMapping('/entity', { returns: { 200: Pet, 409: Type.Object({ why: Type.String() }) } }, () =>
    flag ? ResponseEntity.ok(pets()) : ResponseEntity.status(409, { why: 'a' })
  ),
  raw: getMapping('/raw', events, () => Readable.from([])),
  one: getMapping('/one', { returns: Pet }, () => (flag ? pet : ResponseEntity.notFound())),
  remove: mvc.deleteMapping('/one', () => {})
})
const api = createClient<typeof feeds>()

export const one = () => api.get('/one')
export const body = () => api.get('/one').orThrow()
export const feed = () => api.get('/pets', { stream: true })
is<WirePet>()(await body())
is<undefined>()(await api.delete('/one').orThrow())
is<WirePet[]>()(await api.get('/pets', { stream: false }).orThrow())
export const plain: Promise<{ ok: boolean }> = api.get('/one')
export const problemOf = (error: unknown) => error instanceof ClientError && is<ProblemDetails>()(error.problem)

const fed = await feed()
is<AsyncIterable<WirePet>>()(fed.items)
is<AsyncIterable<StreamEvent<WirePet>>>()(fed.events)
if (!fed.ok) is<ProblemDetails>()(fed.problem)
is<AsyncIterable<WirePet>>()(await api.get('/pets', { resume: true }).orThrow())
is<AsyncIterable<WirePet>>()((await api.get('/lines', { stream: true })).items)
is<AsyncIterable<{ at: string }>>()((await api.post('/open', { stream: true })).items)
is<AsyncIterable<string>>()((await api.get('/raw', { stream: true })).items)
const entity = await api.get('/entity', { resume: true })
is<AsyncIterable<WirePet>>()(entity.items)
if (entity.status === 409) is<string | undefined>()(entity.body.why)

// @ts-expect-error: Property 'items' does not exist
void (await api.get('/lines')).items
// @ts-expect-error: ^This mapping produces neither events nor lines
await api.get('/one', { stream: true })
// @ts-expect-error: ^Only a GET of events can be resumed
await api.get('/lines', { resume: true })
// @ts-expect-error: ^Only a GET of events can be resumed
await api.post('/open', { resume: true })

// Whatever has a Content-Disposition arrives as a Blob.
const csv = { produces: 'text/csv' } as const
const saved = 'attachment; filename=pets.csv'
export const files = mvc.restController('', {
  shown: getMapping('/shown', csv, () => ResponseEntity.ok('a,b').header('x-rows', 1).headers({ age: 1 })),
  csv: getMapping('/csv', csv, () => ResponseEntity.ok('a,b').header('Content-Disposition', saved).eTag(1)),
  json: getMapping('/json', { returns: Pet }, () =>
    later(ResponseEntity.ok().headers({ 'content-disposition': saved }).body(pet))
  ),
  lines: getMapping('/lines', { returns: Pet }, () => ResponseEntity.ok(pets()).header('content-disposition', saved)),
  reply: getMapping('/reply', { ...csv, args: { reply: mvc.fastifyReply() } }, ({ reply }) => {
    reply.header('content-disposition', saved)
    return 'a,b'
  })
})
const exporting = createClient<typeof files>()
is<string>()(await exporting.get('/shown').orThrow())
is<Blob>()(await exporting.get('/csv').orThrow())
is<Blob>()(await exporting.get('/json').orThrow())
is<Blob>()(await exporting.get('/lines').orThrow())
is<AsyncIterable<WirePet>>()(await exporting.get('/lines', { stream: true }).orThrow())
is<string | Blob>()(await exporting.get('/reply').orThrow())
export let entityOfText: ResponseEntity<string, 200> = ResponseEntity.ok('a')
entityOfText = entityOfText.header('content-disposition', saved)

// An encoded result arrives as its schema's input: alone, in a page, as an item, and through a contract.
const Seconds = z.codec(z.int(), z.date(), { decode: n => new Date(n * 1000), encode: at => at.getTime() / 1000 })
const Visit = mvc.encoded(z.object({ at: Seconds }))
const visits = mvc.restContract('', {
  one: getMapping('/one', { returns: Visit }),
  page: getMapping('/page', { args: { paging: mvc.pageable() }, returns: mvc.pageOf(Visit) }),
  feed: getMapping('/feed', { ...events, returns: Visit })
})
const visit = { at: new Date() }
mvc.restController(visits, {
  one: () => visit,
  page: ({ paging }) => paging.result([visit], 1),
  feed: () => new mvc.Emitter<typeof visit>()
})
const visiting = createClient<typeof visits>()
is<{ at: number }>()(await visiting.get('/one').orThrow())
is<{ at: number }[]>()((await visiting.get('/page', { query: { size: 5 } }).orThrow()).content)
is<AsyncIterable<{ at: number }>>()(await visiting.get('/feed', { stream: true }).orThrow())
