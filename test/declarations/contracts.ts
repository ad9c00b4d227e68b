// Loaded by contracts.test.js, with each kind of decorator.
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import { getMapping, GetMapping, type Handlers, permitAll, RestController } from 'fastify-mvc'

const user = mvc.authentication({
  schemes: { key: { type: 'apiKey', in: 'header', name: 'x-user' } },
  authenticate: request => request.headers['x-user']
})

export const pets = mvc.restContract(
  '/{shelter}/pets',
  {
    authorize: user,
    args: { shelter: Type.Integer() },
    meta: { area: 'pets' },
    interceptors: [{ preHandle: (_request, reply, { meta }) => Boolean(reply.header('x-area', meta.area)) }]
  },
  {
    show: getMapping('/{id}', { args: { id: Type.Integer() }, returns: Type.Object({ id: Type.Integer() }) }),
    count: getMapping('/count', { authorize: permitAll }),
    remove: mvc.deleteMapping('/{id}'),
    range: mvc.exceptionHandler(RangeError, { status: 409 }, () => 'range')
  }
)

@RestController(pets)
export class PetController implements Handlers<typeof pets> {
  readonly #count = 3

  show({ shelter, id }: { shelter: number; id: number }) {
    return { id: shelter + id, secret: true }
  }

  count() {
    return this.#count
  }

  remove() {
    throw new RangeError()
  }

  @GetMapping('/extra')
  extra() {
    return 'extra'
  }
}

@RestController('/{shelter}/open', { authorize: permitAll })
export class OpenController extends PetController {
  @mvc.DeleteMapping('/{id}', { authorize: permitAll })
  override remove() {}

  @GetMapping('/own')
  own() {
    return 'own'
  }
}

const ping = mvc.restContract('/ping', { ping: getMapping('') })

@RestController(ping)
export class Field {
  ping = () => 'pong'
}

// @ts-expect-error: it has no handler
@RestController(ping)
export class Lacking {}
