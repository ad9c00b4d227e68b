// Contracts: declaring, serving and calling them.
import { Type } from '@sinclair/typebox'
import type { FastifyInstance } from 'fastify'
import * as mvc from 'fastify-mvc'
import {
  getMapping,
  type Handlers,
  requestBody,
  ResponseEntity,
  restContract,
  RestController,
  restController
} from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import { flag, is, later, Pet, pet } from './support.js'

const Taken = Type.Object({ taken: Type.String() })
class Gone extends Error {}

export const pets = restContract(
  '/owners/{owner}/pets',
  {
    args: { trace: mvc.requestHeader('x-trace', { optional: true }) },
    route: { onRequest: async request => void (await later(request.id)) }
  },
  {
    show: getMapping('/{id}', { args: { id: Type.Integer() }, returns: Pet }),
    add: mvc.postMapping('', { args: { pet: requestBody(Pet) }, returns: { 201: Pet, 409: Taken } }),
    remove: mvc.deleteMapping('/{id}', {
      status: 204,
      route: { onRequest: async request => void (await later(request.id)) }
    }),
    feed: getMapping('/feed', { produces: 'text/event-stream', returns: Pet }),
    csv: getMapping('/csv', { produces: 'text/csv' }),
    any: mvc.requestMapping('/any', { method: 'PUT' }),
    ping: getMapping('/ping'),
    gone: mvc.exceptionHandler(Gone, { status: 410 }, () => ({ gone: true }))
  }
)

export const served = restController(pets, {
  show: args => {
    is<{ trace: string | undefined; id: number; owner: string }>()(args)
    return flag ? { id: args.id, name: 'a', kind: 'cat' } : ResponseEntity.notFound()
  },
  add: async ({ pet }) => (flag ? await later(pet) : ResponseEntity.status(409, { taken: pet.name })),
  remove({ id }) {
    is<string>()(id)
  },
  async *feed() {
    yield await later(pet)
  },
  csv: () => 'a,b',
  any: () => 1,
  ping: ({ owner }) => owner
})

export const one = restContract('/pets', { show: getMapping('/{id}', { args: { id: Type.Integer() }, returns: Pet }) })
export const handlers: Handlers<typeof one> = { show: ({ id }) => ({ id, name: 'a', kind: 'dog' }) }
restController(one, handlers)
restController(one, { show: () => ({ id: 1, name: 'a', kind: 'dog' }) })
export const serving = RestController(one)

@RestController(one)
export class PetController implements Handlers<typeof one> {
  show({ id }: { id: number }) {
    return this.find(id) ?? ResponseEntity.notFound()
  }

  private find(id: number) {
    return id > 0 ? pet : undefined
  }

  @mvc.ExceptionHandler(Gone)
  gone() {
    return ResponseEntity.notFound()
  }
}
restController(one, new PetController())

const api = createClient<typeof pets>()
const path = { owner: 'a' }
export const show = () => api.get('/owners/{owner}/pets/{id}', { path: { owner: 'a', id: 1 } })
is<string | undefined>()((await show().orThrow()).born)
const added = await api.post('/owners/{owner}/pets', { path, body: { id: 1, name: 'a' } })
if (added.ok) is<201>()(added.status)
if (added.status === 409) is<string | undefined>()(added.body.taken)
if (added.status === 410) is<boolean | undefined>()(added.body.gone)
is<undefined>()(await api.delete('/owners/{owner}/pets/{id}', { path: { owner: 'a', id: 'b' } }).orThrow())
is<unknown>()(await api.put('/owners/{owner}/pets/any', { path }).orThrow())
is<string | Blob>()(await api.get('/owners/{owner}/pets/csv', { path }).orThrow())
for await (const item of await api.get('/owners/{owner}/pets/feed', { path, resume: true }).orThrow())
  is<string>()(item.name)
is<string>()(
  (
    await createClient<typeof served>()
      .post('/owners/{owner}/pets', { path, body: { id: 1, name: 'a' } })
      .orThrow()
  ).name
)
// @ts-expect-error: Type 'string' is not assignable to type 'number'
await api.get('/owners/{owner}/pets/{id}', { path: { owner: 'a', id: '1' } })
// @ts-expect-error: ^This mapping produces neither events nor lines
await createClient<typeof one>().get('/pets/{id}', { path: { id: 1 }, stream: true })

declare const app: FastifyInstance
app.mvc.urlFor(pets.members.show, { owner: 'a', id: 1 })
app.mvc.urlFor(served.members.ping, { owner: 'a' })
// @ts-expect-error: Type 'string' is not assignable to type 'number'
app.mvc.urlFor(one.members.show, { id: '1' })

const two = restContract('', { list: getMapping(''), show: getMapping('/{id}', { returns: Pet }) })
declare const row: { id: number; name: unknown }
// @ts-expect-error: ^The handler show of the contract is missing
restController(two, { list: () => 1 })
// @ts-expect-error: ^The handler list of the contract is missing
restController(two, { show: ({ id }) => ({ id: Number(id), name: 'a' }) })
// @ts-expect-error: ^The result of the handler show does not fit the contract's returns
restController(two, { list: () => 1, show: ({ id }) => id })
// @ts-expect-error: ^The handler show does not fit the contract. The field name of the result is unknown
restController(two, { list: () => 1, show: () => later(row) })
// @ts-expect-error: ^The parameter of the handler show does not fit the contract's args
restController(two, { list: () => 1, show: ({ id }: { id: number }) => ({ id, name: 'a' }) })
// @ts-expect-error: ^The handler list must be a function
restController(two, { list: 1, show: () => pet })
// @ts-expect-error: ^The handler show gives items, so its contract must produce events or lines
restController(two, { list: () => 1, show: () => new mvc.Emitter<Pet>() })
// @ts-expect-error: is not assignable to parameter of type 'Paths'
mvc.controller(one, handlers)

// @ts-expect-error: ^The handler show of the contract is missing
@RestController(one)
export class Lacking {}

// @ts-expect-error: ^The handler show does not fit the contract. The field id of the result does not fit
@RestController(one)
export class Wrong {
  show() {
    return { id: '1', name: 'a' }
  }
}

// @ts-expect-error: ^The parameter of the handler show does not fit the contract's args
@RestController(one)
export class Demanding {
  show({ id }: { id: number; other: string }) {
    return { id, name: 'a' }
  }
}

// @ts-expect-error: This mapping has no handler; add one, or move it to a restContract
restController('', { show: getMapping('', { returns: Pet }) })
// @ts-expect-error: This mapping has no handler; add one, or move it to a restContract
restController('', { args: { id: Type.Integer() } }, { show: getMapping('') })
// @ts-expect-error: is not assignable to type
restContract('', { show: getMapping('', () => 1) })
// @ts-expect-error: 'produce' does not exist
restContract('', { show: getMapping('', { produce: 'text/csv', status: 200 }) })
// @ts-expect-error: ^The pattern has no {id}
restContract('/pets', { show: getMapping('', { args: { id: mvc.pathVariable() } }) })
// @ts-expect-error: ^Write {id} in place of :id
restContract('/:id', {})

// A member of a contract types a method's parameter, with the path variables and the args of the contract.
declare const shown: mvc.HandlerArgs<typeof pets.members.show>
is<{ trace: string | undefined; id: number; owner: string }>()(shown)
declare const removed: mvc.HandlerArgs<typeof pets.members.remove>
is<{ trace: string | undefined; id: string; owner: string }>()(removed)
export const bare = restContract('/{owner}', { ping: getMapping(['/a', '/b/{part}']) })
declare const pinged: mvc.HandlerArgs<typeof bare.members.ping>
is<{ owner: string; part: string | undefined }>()(pinged)
@RestController(one)
export class ByMember {
  show({ id }: mvc.HandlerArgs<typeof one.members.show>) {
    return { id, name: 'a' }
  }
}
// Options that are a type parameter still give their arguments.
export const passOn = <O extends mvc.MappingOptions>(
  args: mvc.HandlerArgs<O>,
  handler: (args: mvc.HandlerArgs<O>) => void
) => handler(args)
export const widen = <O extends mvc.MappingOptions>(args: mvc.HandlerArgs<O, never>): mvc.HandlerArgs<O> => args
export const narrow = <O extends mvc.MappingOptions>(args: mvc.HandlerArgs<O>): mvc.HandlerArgs<O, never, never> => args
export const fewer = <O extends mvc.MappingOptions>(args: mvc.HandlerArgs<O, '/{id}'>): mvc.HandlerArgs<O> => args
