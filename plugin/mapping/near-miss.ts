import { MvcError, quote, unsupportedType } from '../../resolvers/errors.js'
import { unique } from '../../resolvers/support.js'
import type { Mapping } from './mapping.js'
import type { RoutingRequest } from './routing-request.js'

const usualMethods = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE']

export function allowHeader(mappings: readonly Mapping[]): string {
  const declared: string[] = []
  for (const { conditions } of mappings) declared.push(...conditions.method.methods)
  const methods = new Set(declared.length > 0 ? declared : usualMethods).add('OPTIONS')
  if (methods.has('GET')) methods.add('HEAD')
  return [...methods].sort().join(', ')
}

function notConsumable(mappings: readonly Mapping[], { method, headers }: RoutingRequest): MvcError {
  const accept = unique(mappings.flatMap(({ conditions }) => conditions.consumes.types.map(String))).join(', ')
  const sent = headers['content-type']
    ? `The content type ${quote(headers['content-type'])} is not supported`
    : 'Content-Type is missing'
  if (accept === '') return new MvcError('FST_MVC_UNSUPPORTED_MEDIA_TYPE', sent, { headers: {} })
  return unsupportedType(`${sent}; send ${accept}`, accept, method)
}

function notAcceptable(mappings: readonly Mapping[], { accept, query }: RoutingRequest): MvcError {
  const formats = mappings.map(({ conditions }) => conditions.produces.formats).find(one => one?.typeIn(query))
  const offered = unique(mappings.map(({ conditions }) => conditions.produces.description)).join(', ')
  const limit = Math.max(...mappings.map(({ conditions }) => conditions.produces.maxEntries))
  const cause = formats
    ? `the parameter ${formats.name} asks for another type`
    : accept.size > limit
      ? `Accept has more entries than the limit of ${limit} (limits.acceptEntries)`
      : `Accept ${accept.isMalformed ? 'is malformed' : 'allows none of that'}`
  return new MvcError('FST_MVC_NOT_ACCEPTABLE', `The response can be ${offered}, but ${cause}`)
}

function unsatisfiedParams(mappings: readonly Mapping[]): MvcError {
  const options = unique(mappings.map(({ conditions }) => `[${conditions.params.description}]`))
  return new MvcError('FST_MVC_UNSATISFIED_PARAMS', `The query must satisfy ${options.join(' or ')}`)
}

function methodNotAllowed(mappings: readonly Mapping[], { method }: RoutingRequest): MvcError {
  const allow = allowHeader(mappings)
  return new MvcError('FST_MVC_METHOD_NOT_ALLOWED', `${method} is not allowed here; use ${allow}`, {
    headers: { allow }
  })
}

/** The conditions whose failure has an answer of its own, in the order that Spring looks for one. */
const refusals = [
  ['method', methodNotAllowed],
  ['consumes', notConsumable],
  ['produces', notAcceptable],
  ['params', unsatisfiedParams],
  [
    'version',
    ([mapping]: readonly Mapping[], request: RoutingRequest) =>
      mapping?.conditions.version.versioning?.unsupported(request)
  ]
] as const

/** Why none of the mappings on a path takes the request, and the ones that came nearest. Nothing means 404. */
export function nearMiss<E>(
  mappings: readonly Mapping<E>[],
  request: RoutingRequest
): { readonly error: MvcError; readonly nearest: readonly Mapping<E>[] } | undefined {
  let nearest = mappings
  for (const [name, refuse] of mappings.length === 0 ? [] : refusals) {
    const passing = nearest.filter(({ conditions }) => conditions[name].matches(request))
    if (passing.length === 0) return { error: refuse(nearest, request) as MvcError, nearest }
    nearest = passing
  }
  return undefined
}
