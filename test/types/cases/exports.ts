// What a user's modules export. With `declaration`, each type in it must have a name that they can import.
import { Type } from '@sinclair/typebox'
import type { FastifyInstance } from 'fastify'
import * as mvc from 'fastify-mvc'
import { type ClientError, createClient } from 'fastify-mvc/client'
import { z } from 'zod'
import { Pet, pet } from './support.js'

export const advice = mvc.controllerAdvice({ any: mvc.exceptionHandler(Error, () => 'failed') })
export const handler = mvc.exceptionHandler(mvc.MvcError, ({ error }) => error.code)
export const attribute = mvc.modelAttributeMethod(() => 1)

const args = {
  form: mvc.modelAttribute(Pet),
  binding: mvc.bindingResult(),
  since: mvc.requestParam(mvc.isoDate()),
  file: mvc.multipartFile(),
  entity: mvc.httpEntity(Pet),
  fresh: mvc.checkNotModified(),
  page: mvc.model(),
  redirect: mvc.redirectAttributes(),
  plainRedirect: mvc.redirectAttributes({ flash: false }),
  session: mvc.session(),
  status: mvc.sessionStatus(),
  uri: mvc.uriBuilder(),
  request: mvc.fastifyRequest()
}

export const pages = mvc.controller('/pages', {
  all: mvc.postMapping('', { args }, given => given),
  errors: mvc.postMapping('/errors', { args }, ({ binding }) => ({ errors: binding.errors })),
  match: mvc.postMapping('/match', { args }, ({ request }) => ({ ...request.handlerMatch })),
  why: mvc.postMapping('/why', { args }, ({ request }) => ({ ...request.server.mvc.explain({ url: '/' }) })),
  list: mvc.postMapping('/list', { args }, ({ request }) => request.server.mvc.mappings().map(one => ({ ...one }))),
  link: mvc.postMapping('/link', { args }, ({ uri }) => ({ urlFor: uri.urlFor })),
  view: mvc.getMapping('/view', () => new mvc.ModelAndView('home')),
  file: mvc.getMapping('/file', () => new mvc.Download('a.txt')),
  feed: mvc.getMapping('/feed', () => new mvc.Emitter<Pet>()),
  event: mvc.getMapping('/event', () => [new mvc.ServerSentEvent(pet)]),
  refusal: mvc.getMapping('/refusal', () => new mvc.ResponseStatusError(404))
})

export const describe = (error: mvc.MvcError) => ({ code: error.code, errors: error.errors })
export const unpack = (entity: mvc.ResponseEntity) => [entity.statusCode, entity.headerValues, entity.content] as const
export const templates = mvc.templateViewResolver()
export const found = mvc.findControllers({ pages })

export const pets = mvc.restController('/pets', {
  show: mvc.getMapping('/{id}', { args: { id: Type.Integer() }, returns: Pet }, () => pet)
})
export const api = createClient<typeof pets>()
export const show = (id: number) => api.get('/pets/{id}', { path: { id } })
export const problemsOf = async (id: number) => {
  const response = await show(id)
  return response.ok ? [] : response.problem.errors
}

// The options can be put together elsewhere.
export const registerWith = (app: FastifyInstance, options: mvc.MvcOptions) => void app.register(mvc.default, options)

// Rules, derived arguments, pages and contracts.
class Missing extends Error {
  readonly statusCode = 404
}
export const user = mvc.authentication({
  schemes: { token: { type: 'http', scheme: 'bearer' } },
  authenticate: request => (request.headers.authorization ? { id: 1, scopes: ['write'] } : undefined),
  authorities: user => user.scopes
})
export const anonymous = mvc.authentication({ schemes: { key: { type: 'mutualTLS' } }, authenticate: () => 'someone' })
export const { optional, of, hasAuthority } = user
export const record = mvc.derived({ id: Type.Integer(), user }, () => pet, { throws: [Missing] })
export const rules = [user.hasAuthority('write'), mvc.policy({ user, record }, () => true), mvc.permitAll] as const
export const version = mvc.ifMatch(Type.Integer())
export const paging = mvc.pageable({ sort: ['name', 'id'] })
export const unsorted = mvc.pageable()
export const schemas = [
  mvc.pageOf(Pet),
  mvc.pageOf(z.object({ id: z.int() })),
  mvc.pageOf({ type: 'string' }),
  mvc.pageOf(mvc.encoded(z.object({ id: z.int() })))
] as const
export const partsOf = (page: mvc.Pageable<'name'>) => ({ ...page, all: page.result([pet], 1) })
export const copyOf = (response: mvc.WrittenResponse, handler: mvc.HandlerInfo) => [{ ...response }, handler.meta]
export const rulesOf = (options: mvc.MappingOptions) => options.authorize

export const contract = mvc.restContract(
  '/{tenant}/pets',
  { authorize: user, args: { user } },
  {
    list: mvc.getMapping('', { args: { paging }, returns: mvc.pageOf(Pet) }),
    feed: mvc.getMapping('/feed', { produces: 'text/event-stream', returns: Pet }),
    lines: mvc.getMapping('/{id}/lines', { args: { record }, produces: 'application/x-ndjson', returns: Pet }),
    save: mvc.putMapping('/{id}', {
      authorize: [rules[0], rules[1]],
      args: { record, version, changes: mvc.requestBody(Pet, { defaults: false }) },
      returns: { 200: Pet, 409: Type.Object({ taken: Type.String() }) }
    }),
    missing: mvc.exceptionHandler(Missing, () => ({ missing: true }))
  }
)
export const { members } = contract
export const decorator = mvc.RestController(contract)
export const serve = (handlers: mvc.Handlers<typeof contract>) => mvc.restController(contract, handlers)
export const handlersOf = (handlers: mvc.Handlers<typeof contract>) => ({ ...handlers })
export const argsOf = (args: mvc.HandlerArgs<typeof members.save>) => ({ ...args })

export const ruled = createClient<typeof contract | typeof advice>()
const path = { tenant: 'a', id: 1 }
export const page = () => ruled.get('/{tenant}/pets', { path, query: { sort: 'name,desc' } })
export const content = () => page().orThrow()
export const save = () =>
  ruled.put('/{tenant}/pets/{id}', { path, body: { id: 1, name: '' }, headers: { 'If-Match': '"1"' } })
export const streamed = () => ruled.get('/{tenant}/pets/{id}/lines', { path, stream: true })
export const resumed = () => ruled.get('/{tenant}/pets/feed', { path, resume: true })
export const either = (stream: boolean) => ruled.get('/{tenant}/pets/feed', { path, stream })
export const items = () => resumed().orThrow()
export const events = async () => (await resumed()).events
export const refusal = async () => {
  const response = await streamed()
  return response.ok ? undefined : response
}
export const failure = (error: ClientError) => ({ ...error })
