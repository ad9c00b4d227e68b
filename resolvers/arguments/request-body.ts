import type { IncomingHttpHeaders } from 'node:http'
import { whenAbsent } from '../binding/binder.js'
import { bodyOf } from '../body/receive.js'
import { multipartType } from '../body/upload.js'
import { invalidDeclaration } from '../errors.js'
import { mayHaveBody } from '../http/conditional.js'
import { parseContentType } from '../http/media-type.js'
import type { Schema } from '../schema/infer.js'
import { BadArgument, badDocument } from '../schema/invalid.js'
import { andThen } from '../support.js'
import { Argument, type Declared, type FieldOptions, type Optional, type ValueOf } from './argument.js'
import { hasBindingResult } from './binding-result.js'
import { withBindingResult } from './body-result.js'
import { type ArgumentTraits, fieldOptions } from './traits.js'
import { type ArgumentResolver, type Parameter, type Resolve, resolverFor } from './contract.js'
import { documentBinder, isReplaced, parserFor, unreadableType } from './document.js'
import { orRefusal, schemaOf } from './text-source.js'

type BodyArgument<Value, S extends Schema, Options> = Argument<
  Value,
  Declared<'requestBody', undefined, S, Optional<S, Options>>
>

export interface HttpEntity<Body> {
  readonly body: Body
  readonly headers: IncomingHttpHeaders
}

/** The body, read by the converter for its content type. `Type.Uint8Array()` takes the bytes of any type. */
export function requestBody<const S extends Schema, const Options extends FieldOptions | undefined = undefined>(
  schema: S,
  options?: Options
): NoInfer<BodyArgument<ValueOf<S, Options>, S, Options>> {
  return new Argument('requestBody', undefined, schema, options)
}

/** The body, together with the request's headers. */
export function httpEntity<const S extends Schema, const Options extends FieldOptions | undefined = undefined>(
  schema: S,
  options?: Options
): NoInfer<BodyArgument<HttpEntity<ValueOf<S, Options>>, S, Options>> {
  return new Argument('httpEntity', undefined, schema, options)
}

/** Whether the handler can run without a body, in which case `consumes` does not apply to a request that has none. */
export function isOptionalBody(parameter: Parameter): boolean {
  if (parameter.traits.binds !== 'body') return false
  return parameter.options.optional === true || schemaOf(parameter).mayBeAbsent
}

/** Stops start-up for an argument that reads a body which Fastify will never deliver. */
export function checkHasBody(parameter: Parameter): void {
  const { methods = [] } = parameter.owner
  if (!mayHaveBody(methods)) {
    throw invalidDeclaration(`a ${methods.join(' or ')} request has no body; map POST, PUT or PATCH`)
  }
}

function prepare(parameter: Parameter): Resolve {
  if (parameter.schema === undefined) throw invalidDeclaration('a body needs a schema; Type.Unknown() takes any')
  checkHasBody(parameter)
  const schema = schemaOf(parameter)
  const bind = documentBinder(parameter)
  const absent = (): unknown => whenAbsent(schema, parameter.options.optional === true)()
  parameter.owner.needs.body = true

  const resolve: Resolve = request => {
    const body = bodyOf(request)
    if (body !== undefined) {
      const bound = isReplaced(request, body)
        ? parserFor(parameter, schema, body.mediaType)(request.body)
        : bind(body, request)
      return orRefusal(bound, badDocument)
    }
    const type = parseContentType(request.headers['content-type'])
    if (type?.essence === multipartType) throw unreadableType(parameter, multipartType, request.method)
    // Any value that there is now came from a parser of the host's.
    const bound = request.body === undefined ? absent() : parserFor(parameter, schema, type)(request.body)
    return orRefusal(bound, badDocument)
  }
  return hasBindingResult(parameter) ? withBindingResult(parameter, resolve) : resolve
}

const traits: ArgumentTraits = { options: ['optional', ...fieldOptions], hasClientFields: true, binds: 'body' }

const describe: ArgumentResolver['describe'] = parameter => [
  { in: 'body', schema: parameter.schema, required: !isOptionalBody(parameter) }
]

export const requestBodyResolver: ArgumentResolver = resolverFor('requestBody', {
  traits,
  prepare,
  describe
})

export const httpEntityResolver: ArgumentResolver = resolverFor('httpEntity', {
  traits,
  prepare(parameter) {
    const resolve = prepare(parameter)
    return (request, reply) =>
      andThen(resolve(request, reply), body =>
        body instanceof BadArgument ? body : { body, headers: request.headers }
      )
  },
  describe
})
