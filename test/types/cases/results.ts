import { Type } from '@sinclair/typebox'
import {
  checkNotModified,
  controller,
  Download,
  Emitter,
  exceptionHandler,
  fastifyReply,
  getMapping,
  ModelAndView,
  postMapping,
  ResponseEntity,
  restController,
  ServerSentEvent
} from 'fastify-mvc'
import { Readable } from 'node:stream'
import { flag, later, Pet, pet } from './support.js'

export class Outcome<T> {
  constructor(readonly outcome: T) {}
}

declare module 'fastify-mvc' {
  interface CustomResults<Body> {
    outcome: Outcome<Body>
  }
}

const Reason = Type.Object({ reason: Type.Literal('gone') })
const byStatus = { 200: Pet, 404: Reason }
const Stamp = Type.Object({ at: Type.String({ format: 'date-time' }) })
const returns = Pet
declare const frozen: readonly Readonly<Pet>[]

export const results = restController('', {
  plain: getMapping('', { returns }, () => pet),
  more: getMapping('', { returns }, () => ({ ...pet, secret: 1 })),
  literal: getMapping('', { returns }, () => ({ id: 1, name: 'a', kind: 'cat' })),
  literalWithArgs: getMapping('/{name}', { returns }, ({ name }) => ({ id: 1, name, kind: 'cat' })),
  literalLater: getMapping('', { returns }, async () => ({ id: await later(1), name: 'a', kind: 'cat' })),
  literalEntity: getMapping('', { returns }, async () =>
    ResponseEntity.ok({ id: await later(1), name: 'a', kind: 'cat' })
  ),
  literalChained: getMapping('', { returns }, () => ResponseEntity.ok({ id: 1, name: 'a', kind: 'cat' }).eTag('a')),
  literalCreated: postMapping('', { returns }, () => ResponseEntity.created('/1', { id: 1, name: 'a', kind: 'dog' })),
  literalWithHook: getMapping('', { returns, route: { onRequest: request => later(request.id) } }, () => ({
    id: 1,
    name: 'a',
    kind: 'cat'
  })),
  tuple: getMapping('', { returns: Type.Tuple([Type.Integer(), Type.String()]) }, () => [1, 'a']),
  readOnly: getMapping('', { returns: Type.Array(Pet) }, () => frozen),
  date: getMapping('', { returns: Stamp }, () => ({ at: new Date() })),
  orMissing: getMapping('', { returns }, () => (flag ? pet : ResponseEntity.notFound())),
  orRefused: getMapping('', { returns }, () => (flag ? pet : ResponseEntity.status(409, { any: 'body' }))),
  byStatus: getMapping('', { returns: byStatus }, () => (flag ? pet : ResponseEntity.notFound({ reason: 'gone' }))),
  nothing: postMapping('', { returns: Type.Void() }, () => {}),
  nothingLater: postMapping('', { returns: Type.Undefined() }, async () => void (await later(1))),
  bytes: getMapping('', { returns: Type.Uint8Array() }, () => Buffer.from('a')),
  sent: getMapping('', { args: { reply: fastifyReply() }, returns }, ({ reply }) => reply.send(pet)),
  sentLater: getMapping('', { args: { reply: fastifyReply() }, returns }, async ({ reply }) =>
    reply.send(await later(pet))
  ),
  sentSilently: getMapping('', { args: { reply: fastifyReply() }, returns }, ({ reply }) => void reply.send(pet)),
  cached: getMapping('', { args: { isFresh: checkNotModified() }, returns }, ({ isFresh }) =>
    isFresh({ etag: 'a' }) ? undefined : pet
  ),
  items: getMapping('', { returns }, async function* () {
    yield await later(pet)
    yield new ServerSentEvent(pet, { id: 1 })
    yield { id: 1, name: 'a', kind: 'cat' }
  }),
  emitter: getMapping('', { returns }, () => new Emitter<Pet>()),
  opaque: getMapping('', { returns }, (): Response | Readable | Download =>
    flag ? new Response() : flag ? Readable.from([]) : new Download('a')
  ),
  custom: getMapping('', { returns }, () => new Outcome(pet)),
  anything: postMapping('', { route: { onRequest: request => later(request.id) } }, () => {}),
  unknown: getMapping('', () => ResponseEntity.ok(pet as unknown)),
  throwing: getMapping('', { returns }, () => {
    throw new Error()
  }),
  error: exceptionHandler(Error, { returns: Reason }, () => ({ reason: 'gone' }))
})

export const pages = controller('', {
  name: getMapping('', () => 'pets/list'),
  view: getMapping('', () => new ModelAndView('pets/list', { pet }))
})

const Named = Type.Object({ name: Type.Boolean() })

restController('', {
  // @ts-expect-error: Type 'string' is not assignable to type 'number | bigint
  field: getMapping('', { returns }, () => ({ id: '1', name: 'a' })),
  // @ts-expect-error: Type '"bird"' is not assignable to type
  literal: getMapping('', { returns }, () => ({ id: 1, name: 'a', kind: 'bird' })),
  // @ts-expect-error: Property 'name' is missing in type '{ id: number; }'
  missing: getMapping('', { returns }, () => ({ id: 1 })),
  // @ts-expect-error: Property 'name' is missing in type '{ id: number; }'
  missingLater: getMapping('', { returns }, () => later({ id: 1 })),
  // @ts-expect-error: Property 'name' is missing in type
  inEntity: getMapping('', { returns }, () => ResponseEntity.ok({ id: 1 })),
  // @ts-expect-error: Type 'undefined' is not assignable to type 'ResultFor<{ name: boolean; }>'
  maybe: getMapping('', { returns: Named }, () => (flag ? { name: true } : undefined)),
  // @ts-expect-error: is not assignable to type 'ResultFor<{ name: boolean; }>'
  list: getMapping('', { returns: Named }, () => [{ name: true }]),
  // @ts-expect-error: Type 'string' is not assignable to type 'Date'
  encoded: getMapping('', { returns }, () => ({ id: 1, name: 'a', born: '2026-01-01T00:00:00Z' })),
  // @ts-expect-error: is not assignable to type 'ResultByStatus<
  otherStatus: getMapping('', { returns: byStatus }, () => ResponseEntity.notFound(pet)),
  // @ts-expect-error: Type 'Emitter<string>' is not assignable
  items: getMapping('', { returns }, () => new Emitter<string>()),
  // @ts-expect-error: Type 'Outcome<number>' is not assignable
  custom: getMapping('', { returns }, () => new Outcome(1)),
  // @ts-expect-error: Type 'number' is not assignable to type 'ResultFor<{ name: boolean; }>'
  error: exceptionHandler(Error, { returns: Named }, () => 1)
})
