import type { FastifyRequest } from 'fastify'
import type { Readable } from 'node:stream'
import { invalidArguments } from '../../resolvers/arguments/invalid-arguments.js'
import { abandonBody } from '../../resolvers/body/bytes.js'
import { formType } from '../../resolvers/body/form.js'
import { keepBody, receiveBody, unreadBodies } from '../../resolvers/body/receive.js'
import { bodySourceOf, hasMissedBody } from '../../resolvers/body/source.js'
import { textConverter } from '../../resolvers/converters/text.js'
import type { Environment } from '../../resolvers/environment.js'
import { InvalidArgumentsError, isError, toError } from '../../resolvers/errors.js'
import { exchangeOf } from '../../resolvers/exchange.js'
import { octetStream, parseContentType } from '../../resolvers/http/media-type.js'
import { watchParser } from '../../resolvers/internals/multipart-parser.js'
import { hasPlugin } from '../../resolvers/plugins.js'
import { badDocument, Invalid } from '../../resolvers/schema/invalid.js'
import { unique } from '../../resolvers/support.js'
import type { Dispatch } from '../dispatch/dispatch.js'
import { dispatchOf, kRouting, type Routed } from './routing.js'

type Done = (error: Error | null, body?: unknown) => void

/**
 * The 400 for a body that cannot be parsed. Translating it needs the reply, which a parser gets only through the
 * exchange.
 */
function refusalOf(failure: Invalid, request: FastifyRequest, { translator }: Environment): Error {
  const { errors } = badDocument(failure)
  return translator ? invalidArguments(errors, exchangeOf(request)) : new InvalidArgumentsError(errors)
}

function parse(request: FastifyRequest, payload: Readable, environment: Environment, done: Done): void {
  const { outcome, route } = (request.raw as Routed)[kRouting] ?? {}
  const dispatch = exchangeOf(request) as Dispatch | null // a form may have chosen another mapping than the router
  const needs = (dispatch?.outcome ?? outcome)?.mapping.endpoint.needs ?? {}
  const { limits } = route ?? environment
  try {
    if (payload === request.raw || hasMissedBody(payload, request)) payload = bodySourceOf(request)
  } catch (error) {
    return done(toError(error))
  }
  if (needs.stream) {
    unreadBodies.set(request, payload)
    return done(null)
  }
  const mediaType = parseContentType(request.headers['content-type']) ?? octetStream
  receiveBody(request, payload, mediaType, environment.converters, limits, body => {
    if (isError(body)) abandonBody(request)
    if (body === undefined || isError(body)) return done(body ?? null)
    body.isArgument = needs.body
    keepBody(request, body)
    const { failure, value, bytes } = body
    // A body argument reports a parse error in its 400. A handler that only reads `request.body` would miss it, so fail
    // here.
    if (failure !== undefined && needs.request && !needs.body) {
      return done(failure instanceof Invalid ? refusalOf(failure, request, environment) : failure)
    }
    done(null, failure === undefined && value === undefined ? bytes : value)
  })
}

/**
 * Takes over, in the plugin's own context, the types that its converters read and those that no parser has. The host's
 * parsers for other types, @fastify/multipart's among them, stay.
 */
export function installBodyParser(environment: Environment): void {
  const { app, converters } = environment
  const read = converters.flatMap(({ source, mediaTypes }) =>
    source.read && source !== textConverter ? mediaTypes : []
  )
  const types = unique([
    '*',
    'text/plain',
    formType,
    ...read.filter(({ breadth }) => breadth === 0).map(({ essence }) => essence)
  ])
  if (hasPlugin(app, '@fastify/multipart')) {
    app.addHook('preParsing', (request, _reply, _payload, done) => {
      if (/^multipart\//i.test(request.headers['content-type'] ?? ''))
        watchParser(request.raw, () => bodySourceOf(request))
      done()
    })
  }
  if (environment.translator)
    app.addHook('preParsing', (request, reply, _, done) => (dispatchOf(request, reply), done()))
  app.removeContentTypeParser(types)
  app.addContentTypeParser(types, (request, payload, done) => parse(request, payload, environment, done))
}
