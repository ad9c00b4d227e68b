import { Type } from '@sinclair/typebox'
import type { FastifyInstance } from 'fastify'
import * as mvc from 'fastify-mvc'
import { argument, getMapping, GetMapping, restController, RestController } from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import { is, later, Pet, pet } from './support.js'

interface User {
  name: string
}
const user = argument((): Promise<User> => later({ name: 'a' }), { security: [{ token: [] }], describes: [] })
const args = { user, owner: Type.Integer(), key: mvc.requestHeader('x-key', Type.Integer()) }

const alone = getMapping('/alone', () => 1)

export const pets = restController(
  '/owners/{owner}',
  { args },
  {
    alone,
    plain: getMapping('', given => is<{ user: User; owner: number; key: number }>()(given)),
    own: getMapping('/{id}', { args: { id: Type.Integer(), user: Type.String() }, returns: Pet }, given => {
      is<{ id: number; user: string; owner: number; key: number }>()(given)
      return { id: given.id, name: given.user, kind: 'cat' }
    }),
    failed: mvc.exceptionHandler(RangeError, ({ error, user }) =>
      is<[RangeError, User]>()<[RangeError, User]>([error, user])
    ),
    refused: mvc.exceptionHandler(TypeError, { status: 409 }, ({ owner }) => is<number>()(owner)),
    name: mvc.modelAttributeMethod(({ user }) => is<User>()(user)),
    more: mvc.modelAttributeMethod({ args: { q: Type.String() } }, ({ q, key }) => is<string>()(q.repeat(key)))
  }
)

export const hooked = restController(
  '',
  {
    args: { user, size: { type: 'integer' }, reply: mvc.fastifyReply() },
    interceptors: [{ preHandle: request => request.id !== '' }]
  },
  {
    show: getMapping('', ({ user, size }) => is<string>()(user.name.repeat(size))),
    sent: getMapping('/sent', { returns: Pet }, ({ reply }) => void reply.send(pet))
  }
)

declare const app: FastifyInstance
app.mvc.urlFor(pets.members.plain, { owner: 1 })
// @ts-expect-error: Type 'string' is not assignable to type 'number'
app.mvc.urlFor(pets.members.alone, { owner: 'a' })

const api = createClient<typeof pets>()
await api.get('/owners/{owner}/{id}', { path: { owner: 1, id: 1 }, query: { user: 'a' }, headers: { 'x-key': 1 } })
// @ts-expect-error: Type 'string' is not assignable to type 'number'
await api.get('/owners/{owner}/alone', { path: { owner: 'a' } })

// @ts-expect-error: Property 'other' does not exist
restController('', { args }, { show: getMapping('', ({ other }) => String(other)) })
// @ts-expect-error: Property 'user' does not exist
restController('', { name: 'None' }, { show: getMapping('', ({ user }) => String(user)) })
// @ts-expect-error: No overload matches this call
argument(() => 1, { secure: [] })

@RestController('/owners/{owner}', { args })
export class Pets {
  declare readonly controllerArgs: typeof args

  @GetMapping('/{id}', { args: { id: Type.Integer(), key: Type.String() } })
  show({ id, user, key }: { id: number; user: User; key: string }) {
    return [id, user, key]
  }

  @mvc.ExceptionHandler(RangeError)
  failed({ error, owner }: { error: RangeError; owner: number }) {
    return [error, owner]
  }

  @mvc.ModelAttributeMethod
  name({ user }: mvc.HandlerArgs<{ args: typeof args }>) {
    return user.name
  }

  // @ts-expect-error: Type 'number' is not assignable to type 'string'
  @GetMapping()
  wrong({ owner }: { owner: string }) {
    return owner
  }
}

// @ts-expect-error: Give controllerArgs the type of the controller's args
@RestController('', { args: { user } })
export class Drifted {
  declare readonly controllerArgs: typeof args
}

@mvc.Controller
export class Bare {
  @mvc.PostMapping
  home() {}

  @mvc.ModelAttributeMethod('site')
  loadSite() {}

  @mvc.ModelAttributeMethod('name', { args: { user } })
  loadName({ user }: { user: User }) {
    return user.name
  }

  // @ts-expect-error: Unable to resolve signature of method decorator
  @GetMapping
  undeclared({ id }: { id: string }) {
    return id
  }
}

@mvc.ControllerAdvice
export class BareAdvice {}

declare class Entity {
  readonly id: number
  name: string
  save(): void
}
const Form = Type.Object({ name: Type.String() })

export const pages = mvc.controller('/edit', {
  save: mvc.postMapping(
    '',
    { args: { page: mvc.model<{ pet: Pet }>(), form: mvc.modelAttribute(Form).onto<Entity>() } },
    ({ page, form }) => {
      is<Pet>()(page.pet)
      is<Entity>()(form)
    }
  ),
  maybe: mvc.postMapping(
    '/maybe',
    { args: { form: mvc.modelAttribute(Form, { optional: true }).onto<Entity>() } },
    ({ form }) => is<Entity | undefined>()(form)
  )
})
// @ts-expect-error: Type 'number' is not assignable to type 'string'
await createClient<typeof pages>().post('/edit', { form: { name: 1 } })
// @ts-expect-error: Type '"requestBody"' is not assignable to type '"modelAttribute"'
mvc.requestBody(Form).onto<Entity>()
