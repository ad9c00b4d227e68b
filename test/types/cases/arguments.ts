import { Type } from '@sinclair/typebox'
import type { FastifyBaseLogger, FastifyReply, FastifyRequest } from 'fastify'
import * as mvc from 'fastify-mvc'
import { argument, getMapping, pathVariable, postMapping, requestParam, restController } from 'fastify-mvc'
import type { Readable, Writable } from 'node:stream'
import { is, later, Pet } from './support.js'

export const currentUser = () => argument(request => later({ name: request.id }))
export const tenant = () => argument<{ id: number }>('tenant')
export const page = () => requestParam(Type.Integer({ default: 1 }))
export const reply = mvc.fastifyReply()

export const paths = restController('/owners/{owner}', {
  undeclared: getMapping('/{id}/{code:[a-z]{2}}-{n:\\d+}/{*rest}', args =>
    is<{ owner: string; id: string; code: string; n: string; rest: string }>()(args)
  ),
  declared: getMapping('/{id}', { args: { id: Type.Integer(), owner: pathVariable(Type.Integer()) } }, args =>
    is<{ id: number; owner: number }>()(args)
  ),
  renamed: getMapping('/{id}', { args: { petId: pathVariable('id', Type.Integer()) } }, ({ petId }) =>
    is<number>()(petId)
  ),
  all: getMapping('/{id}', { args: { all: pathVariable(Type.Record(Type.String(), Type.String())) } }, ({ all }) =>
    is<Record<string, string>>()(all)
  ),
  several: getMapping(['/{a}', '/{a}/{b}'], args => is<{ owner: string; a: string; b: string | undefined }>()(args))
})

export const severalOuter = restController(['/a/{x}', '/b'], {
  show: getMapping('', ({ x }) => is<string | undefined>()(x))
})

declare const computed: string
export const notLiteral = restController(computed, {
  show: getMapping('', { args: { id: pathVariable() } }, ({ id }) => is<string>()(id))
})

const alone = getMapping('/{id}', { args: { owner: pathVariable(Type.Integer()) } }, args =>
  is<{ id: string; owner: number }>()(args)
)
export const assembled = restController('/owners/{owner}', { alone })

export const text = getMapping(
  '/{id}',
  {
    args: {
      bare: Type.Boolean(),
      optional: Type.Optional(Type.String()),
      plain: requestParam(),
      named: requestParam('n', Type.Optional(Type.Number())),
      list: requestParam(Type.Array(Type.Integer()), { split: false }),
      byOption: requestParam(Type.String(), { optional: true }),
      header: mvc.requestHeader('x-count', Type.Integer()),
      cookie: mvc.cookieValue(),
      matrix: mvc.matrixVariable(Type.Integer(), { pathVariable: 'id' }),
      day: mvc.isoDate(),
      form: mvc.modelAttribute(Pet),
      filter: Type.Object({ size: Type.Integer() }),
      page: page()
    }
  },
  args =>
    is<{
      id: string
      bare: boolean
      optional: string | undefined
      plain: string
      named: number | undefined
      list: number[]
      byOption: string | undefined
      header: number
      cookie: string
      matrix: number
      day: Date
      form: Pet
      filter: { size: number }
      page: number
    }>()(args)
)

export const content = postMapping(
  '',
  {
    args: {
      body: mvc.requestBody(Pet),
      maybe: mvc.requestBody(Type.Optional(Pet)),
      entity: mvc.httpEntity(Pet),
      part: mvc.requestPart('meta', Pet),
      file: mvc.multipartFile(),
      spare: mvc.multipartFile('other', { optional: true }),
      files: mvc.multipartFiles({ optional: true }),
      stream: mvc.requestStream()
    }
  },
  args =>
    is<{
      body: Pet
      maybe: Pet | undefined
      entity: mvc.HttpEntity<Pet>
      part: Pet
      file: mvc.UploadedFile
      spare: mvc.UploadedFile | undefined
      files: mvc.UploadedFile[]
      stream: Readable
    }>()(args)
)

export const supplied = getMapping(
  '',
  {
    args: {
      request: mvc.fastifyRequest(),
      reply,
      signal: mvc.abortSignal(),
      log: mvc.fastifyDecorator('log'),
      model: mvc.model(),
      flash: mvc.redirectAttributes(),
      redirect: mvc.redirectAttributes({ flash: false }),
      notModified: mvc.checkNotModified(),
      locale: mvc.locale(),
      errors: mvc.bindingResult(),
      session: mvc.session(),
      status: mvc.sessionStatus(),
      cart: mvc.sessionAttribute(Type.Array(Type.Integer())),
      trace: mvc.requestAttribute('trace'),
      output: mvc.responseStream(),
      uri: mvc.uriBuilder(),
      user: currentUser(),
      tenant: tenant(),
      size: argument('size', { schema: Type.Integer() })
    }
  },
  args => {
    is<FastifyRequest>()(args.request)
    is<FastifyReply>()(args.reply)
    is<AbortSignal>()(args.signal)
    is<FastifyBaseLogger>()(args.log)
    is<mvc.Model>()(args.model)
    is<mvc.RedirectAttributes>()(args.flash)
    is<mvc.RedirectUrlAttributes>()(args.redirect)
    is<boolean>()(args.notModified({ etag: 'a' }))
    is<string>()(args.locale)
    is<mvc.BindingResult>()(args.errors)
    is<object>()<object>(args.session)
    is<mvc.SessionStatus>()(args.status)
    is<number[]>()(args.cart)
    is<string>()(args.trace)
    is<Writable>()(args.output)
    is<mvc.UriBuilder>()(args.uri)
    is<{ name: string }>()(args.user)
    is<{ id: number }>()(args.tenant)
    is<number>()(args.size)
  }
)

export class Taken extends Error {
  readonly petName = ''
}
export class Gone extends Error {
  readonly since = 0
}

export const advice = mvc.controllerAdvice({
  one: mvc.exceptionHandler(Taken, { status: 409, args: { user: currentUser() } }, args =>
    is<{ error: Taken; user: { name: string } }>()(args)
  ),
  several: mvc.exceptionHandler([Taken, Gone], ({ error }) => is<Taken | Gone>()(error)),
  user: mvc.modelAttributeMethod({ args: { user: currentUser() } }, ({ user }) => is<string>()(user.name))
})

export const hooks = restController(
  '/{x}',
  { interceptors: [{ preHandle: request => is<FastifyRequest>()(request) }] },
  { show: getMapping('', { route: { onRequest: request => later(is<string>()(request.url)) } }, ({ x }) => x) }
)

restController('/pets', {
  // @ts-expect-error: Property 'id' does not exist on type '{ petId: string; }'
  misnamed: getMapping('/{petId}', ({ id }) => String(id)),
  // @ts-expect-error: The pattern has no {id}; add it, or correct the name
  unmatched: getMapping('/{petId}', { args: { id: pathVariable() }, status: 200 }, () => 1),
  // @ts-expect-error: The pattern has no {pet}; add it, or correct the name
  unmatchedName: getMapping('/{id}', { args: { id: pathVariable('pet') } }, () => 1),
  // @ts-expect-error: Type 'number' is not assignable to type 'string'
  annotated: getMapping('/{id}', { args: { id: Type.Integer() } }, ({ id }: { id: string }) => id),
  // @ts-expect-error: 'consume' does not exist in type
  misspelt: postMapping('', { consume: 'text/csv', status: 201 }, () => 1),
  // @ts-expect-error: Did you mean to write 'returns'?
  misspeltAlone: getMapping('', { return: Pet }, () => 1),
  // @ts-expect-error: 'method' does not exist in type
  twoMethods: getMapping('', { method: 'POST' }, () => 1),
  // @ts-expect-error: 'constraints' does not exist in type 'RouteOptions'
  constrained: getMapping('', { route: { constraints: {} } }, () => 1),
  // @ts-expect-error: Call this function to make the argument
  uncalled: getMapping('/{id}', { args: { id: pathVariable } }, () => 1)
})

// @ts-expect-error: Did you mean to write 'interceptors'?
restController('/pets', { name: 'Pets', interceptor: [] }, {})
// @ts-expect-error: Type '() => number' is not assignable to type
restController('/pets', { bare: () => 1 })
// @ts-expect-error: { expected: string; }
is<string>()(1)

// Options in the place of the schema.
mvc.getMapping(
  '',
  {
    args: {
      trace: mvc.requestHeader('X-Trace', { optional: true }),
      q: mvc.requestParam({ optional: true, trim: true }),
      theme: mvc.cookieValue('theme', { trim: true })
    }
  },
  args => is<{ trace: string | undefined; q: string | undefined; theme: string }>()(args)
)
