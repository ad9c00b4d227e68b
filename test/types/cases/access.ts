import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import { authentication, derived, getMapping, GetMapping, permitAll, policy, restController } from 'fastify-mvc'
import { mockMvc } from 'fastify-mvc/testing'
import { is, later, Pet, pet as aPet } from './support.js'

declare module 'fastify-mvc' {
  interface HandlerMeta {
    readonly audit?: 'read' | 'write'
  }
}

interface User {
  id: number
  scopes: string[]
}
declare function find(token: string | undefined): Promise<User | null>
const schemes = { token: { type: 'http', scheme: 'bearer' } } as const

export const user = authentication({
  schemes: { token: { type: 'http', scheme: 'bearer' } },
  authenticate: request => find(request.headers.authorization),
  authorities: user => (is<User>()(user), user.scopes)
})
export const device = authentication({ schemes, authenticate: request => request.ip === '::1' && { serial: 1 } })
export const pet = derived(
  { id: Type.Integer(), user, lang: mvc.requestParam(Type.Optional(Type.String())) },
  given => (is<{ id: number; user: User; lang: string | undefined }>()(given), later(aPet)),
  { throws: [RangeError], release: value => is<Pet>()(value) }
)
const name = derived({ pet }, ({ pet }) => pet.name)
export const isKeeper = policy({ user, pet }, async ({ user, pet }) => later(pet.id === user.id))

export const pets = restController(
  '/pets',
  { authorize: user, args: { visitor: user.optional }, meta: { audit: 'read', other: 1 } },
  {
    open: getMapping('', { authorize: permitAll }, ({ visitor }) => is<User | undefined>()(visitor)),
    show: getMapping(
      '/{id}',
      { authorize: [user.hasAuthority('a', 'b'), isKeeper], args: { pet, name, user, device }, returns: Pet },
      given => {
        is<[string, User, { serial: number }]>()<[string, User, { serial: number }]>([
          given.name,
          given.user,
          given.device
        ])
        return given.pet
      }
    ),
    // @ts-expect-error: The pattern has no {id}
    misnamed: getMapping('/{misnamed}', { args: { name } }, () => 1)
  }
)

@mvc.RestController('/pets', { authorize: user })
export class Pets {
  @GetMapping('/{id}', { authorize: isKeeper, args: { pet, user } })
  show({ pet, user }: { pet: Pet; user: User }): string {
    return `${pet.name} ${user.id}`
  }

  // @ts-expect-error: Type 'User | undefined' is not assignable
  @GetMapping('', { args: { user: user.optional } })
  list({ user }: { user: User }): number {
    return user.id
  }
}

export const audit: mvc.Interceptor = {
  async preHandle(request, _reply, handler) {
    is<'read' | 'write' | undefined>()(handler.meta.audit)
    is<User | undefined>()(await user.of(request))
    return true
  }
}

export const mock = mockMvc({
  controllers: [pets],
  overrides: [
    [user, { id: 1, scopes: [] }],
    [name, 'Rex']
  ]
})
// @ts-expect-error: 'number' is not assignable to type 'string'
export const wrongMock = mockMvc({ overrides: [[name, 1]] })

// @ts-expect-error: '"delete"' is not assignable
getMapping('', { meta: { audit: 'delete' } }, () => 1)
// @ts-expect-error: Rule
getMapping('', { authorize: user.optional }, () => 1)
// @ts-expect-error: Rule
getMapping('', { authorize: () => true }, () => 1)
user.hasAuthority(...aPet.name.split(' '))
// @ts-expect-error: [name: string]
user.hasAuthority()
// @ts-expect-error: Give the authentication its authorities
device.hasAuthority('admin')
// @ts-expect-error: 'number' is not assignable
policy({ user }, ({ user }) => user.id)
// @ts-expect-error: 'authorize' does not exist
mvc.exceptionHandler(RangeError, { authorize: user }, () => 1)
// @ts-expect-error: Write wsHandler
getMapping('', { route: { websocket: true } }, () => 1)

// `authorities` is asked only about somebody, so its user is never what stands for nobody.
authentication({
  schemes: { token: { type: 'http', scheme: 'bearer' } },
  authenticate: ({ headers }) => (headers.authorization === undefined ? undefined : { roles: ['staff'] }),
  authorities: ({ roles }) => roles
})
