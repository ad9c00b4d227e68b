// What a user's modules export. With `declaration`, each type in it must have a name that they can import.
import { Type } from '@sinclair/typebox'
import type { FastifyInstance } from 'fastify'
import * as mvc from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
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
