import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { Readable } from 'node:stream'
import { unreadBodies } from '../body/receive.js'
import { bodySourceOf } from '../body/source.js'
import { invalidDeclaration, MvcError, quote } from '../errors.js'
import { exchangeOf } from '../exchange.js'
import { type Answering, Argument, type Supplied } from './argument.js'
import { type ArgumentResolver, resolverFor } from './contract.js'
import { checkHasBody } from './request-body.js'

export function fastifyRequest(): Supplied<FastifyRequest> {
  return new Argument('fastifyRequest')
}

/** The reply. A handler that will send it later, from a callback, says so by returning it. */
export function fastifyReply(): Answering<FastifyReply> {
  return new Argument('fastifyReply')
}

type Decorations = FastifyRequest & Omit<FastifyInstance, keyof FastifyRequest>

/** What `decorateRequest` or `decorate` has added under this name. */
export function fastifyDecorator<Name extends keyof Decorations & string>(name: Name): Supplied<Decorations[Name]>
export function fastifyDecorator<Value = unknown>(name?: string): Supplied<NoInfer<Value>>
export function fastifyDecorator(name?: string): Argument {
  return new Argument('fastifyDecorator', name)
}

/** A signal that is aborted when the client leaves, the mapping's `timeout` passes, or a closing server ends a stream. */
export function abortSignal(): Supplied<AbortSignal> {
  return new Argument('abortSignal')
}

/** The body, unread: no converter, decompression or size limit applies to it. */
export function requestStream(): Supplied<Readable> {
  return new Argument('requestStream')
}

export const fastifyResolvers: readonly ArgumentResolver[] = [
  resolverFor('fastifyRequest', {
    prepare({ owner }) {
      owner.needs.request = true
      return request => request
    }
  }),
  resolverFor('fastifyReply', { prepare: () => (_request, reply) => reply }),
  resolverFor('abortSignal', {
    prepare: () => request => {
      const exchange = exchangeOf(request)
      exchange.isSignalTaken = true
      return exchange.signal
    }
  }),
  resolverFor('fastifyDecorator', {
    prepare({ name, owner }) {
      const { app } = owner.environment
      if (app.hasRequestDecorator(name)) return request => request.getDecorator(name)
      if (!app.hasDecorator(name))
        throw invalidDeclaration(`nothing is decorated as '${name}'; decorate it before registering the plugin`)
      return () => app.getDecorator(name)
    }
  }),
  resolverFor('requestStream', {
    traits: { refuses: 'never' },
    prepare(parameter) {
      checkHasBody(parameter)
      parameter.owner.needs.stream = true
      return request => {
        const { body, upload } = exchangeOf(request)
        const payload = unreadBodies.get(request)
        if (payload !== undefined) return payload
        // It was read before a forward, or by a parser of the host's.
        const read = body?.bytes ?? upload ?? request.body
        if (read === undefined) return bodySourceOf(request)
        if (typeof read === 'string' || Buffer.isBuffer(read)) return Readable.from([read], { objectMode: false })
        const type = quote(request.headers['content-type'] ?? '')
        throw new MvcError('FST_MVC_UNSUPPORTED_MEDIA_TYPE', `The content type ${type} cannot be streamed here`)
      }
    },
    describe: () => [{ in: 'body', schema: { type: 'string', format: 'binary' }, required: false }]
  })
]
