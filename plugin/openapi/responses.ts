import { InvalidArgumentsError, MvcError } from '../../resolvers/errors.js'
import { ResponseStatusError } from '../../resolvers/response-status-error.js'
import type { ResultComposite } from '../../resolvers/results/composite.js'
import { type JsonSchema, kName } from '../../resolvers/schema/json-schema.js'
import { isJsonSchema } from '../../resolvers/schema/libraries/index.js'
import { toList, unique } from '../../resolvers/support.js'
import type { ErrorClass } from '../declarations/options.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { handlersFor } from '../exceptions/choose-handler.js'
import type { Mapping } from '../mapping/mapping.js'
import { type Publish, referencesIn } from './components.js'
import { defined, type Operation, type ResponseObject, type Responses } from './document.js'
import { mayBeInvalid, takesIfMatch } from './inputs.js'
import { mergeResponses } from './merge.js'
import { reasonOf, responseOf } from './results.js'

const text = { type: 'string' }

const problem: JsonSchema = {
  [kName]: 'ProblemDetails',
  description: 'An error, as RFC 9457 describes it.',
  type: 'object',
  properties: {
    type: text,
    title: text,
    status: { type: 'integer' },
    detail: text,
    instance: text,
    code: { ...text, description: 'Names the kind of error, and does not change.' },
    errors: {
      description: 'Every argument that is not valid.',
      type: 'array',
      items: {
        type: 'object',
        properties: {
          in: text,
          name: text,
          pointer: text,
          code: { ...text, description: 'The rule that was broken, such as `required` or `minLength`.' },
          params: {
            type: 'object',
            additionalProperties: true,
            description: 'The facts of that rule, such as `limit`.'
          },
          reason: text
        },
        required: ['in', 'code', 'params', 'reason']
      }
    }
  },
  required: ['type', 'title', 'status', 'detail', 'instance', 'code']
}

/** The results of a handler or an exception handler, and the statuses that it is known to give. */
type Source = readonly [ResultComposite, readonly string[]]

/** The exception handlers for errors of one prototype: those for the closest class, in the first advice that has any. */
function handlersOf({ advice, isPage }: Endpoint, kind: unknown): ResultComposite[] {
  for (const { exceptionHandlers } of advice) {
    for (let closest = kind; closest !== null; closest = Object.getPrototypeOf(closest)) {
      if (exceptionHandlers.has(closest))
        return handlersFor(advice, closest).map(one => (isPage ? one.pageResults : one.results))
    }
  }
  return []
}

/** Those handlers, each with the statuses that it names, or else with `own`, the statuses that the error may have. */
function recoveries(endpoint: Endpoint, kind: unknown, own: readonly string[]): Source[] {
  return handlersOf(endpoint, kind).map(results => {
    const { status, byStatus, byRange } = results.returns
    // A lone schema is filed under 200.
    const named = [...toList(status), ...[...byStatus.keys()].filter(code => code !== 200)].map(String)
    // With no schema either, a range would only say that any error can be anything.
    const left = own.filter(one => Number(one) || byStatus.size > 0)
    return [results, [...(named.length > 0 ? named : left), ...byRange.keys()]]
  })
}

const isWithin = (kind: unknown, { prototype }: ErrorClass): boolean =>
  kind === prototype || Object.prototype.isPrototypeOf.call(prototype, kind as object)

/** The answers to what a mapping `throws`, or else to all that is handled, and to what any mapping may throw. */
function thrownBy(endpoint: Endpoint): Source[] {
  const { throws } = endpoint.member.options
  const expected = [...(throws ?? []), ResponseStatusError, MvcError, Error].map(({ prototype }): unknown => prototype)
  const handled = endpoint.advice
    .flatMap(({ exceptionHandlers }) => [...exceptionHandlers.keys()])
    .filter(kind => throws?.some(thrown => isWithin(kind, thrown)) ?? !isWithin(kind, InvalidArgumentsError))
  return unique([...handled, ...expected]).flatMap(kind => {
    if (isWithin(kind, InvalidArgumentsError)) return recoveries(endpoint, kind, ['400'])
    return recoveries(endpoint, kind, throws || expected.includes(kind) ? ['4XX', '5XX'] : [])
  })
}

/** The statuses with which the plugin may refuse a request. Bad arguments do not count if a handler takes them. */
function refusalsOf(
  { endpoint, conditions }: Mapping<Endpoint>,
  request: Partial<Operation>,
  areArgumentsHandled: boolean
): string[] {
  const hasBody = request.requestBody !== undefined
  const hasInput = hasBody || Boolean(request.parameters?.length)
  const possible = {
    400: (hasInput && !areArgumentsHandled) || conditions.params.description || conditions.version.description,
    406: conditions.produces.description || endpoint.registration.formats,
    412: takesIfMatch(endpoint),
    413: hasBody,
    415: hasBody,
    428: takesIfMatch(endpoint),
    503: endpoint.timeout > 0
  }
  return Object.entries(possible).flatMap(([status, isPossible]) => (isPossible ? [status] : []))
}

/** What is sent for an error that no exception handler answers. */
function problemOf(status: string, { registration }: Endpoint, publish: Publish): Responses {
  const page = registration.errorPage && { 'text/html': { schema: text } }
  const content = { 'application/problem+json': { schema: publish(problem) }, ...page }
  return { [status]: { description: reasonOf(status), content } }
}

/** Lays `openapi.responses` over what the declaration says, key by key, and the same within each type of its content. */
function withWritten(responses: Responses, { openapi, registration }: Endpoint, publish: Publish): Responses {
  for (const [status, written] of Object.entries<Partial<ResponseObject>>(openapi.responses ?? {})) {
    const known = responses[status] ?? { description: reasonOf(status) }
    const types = Object.entries(written.content ?? {}).map(([type, { schema, ...rest }]) => {
      // One that refers to the document's components is in the document's terms already.
      const isReady = schema === undefined || (isJsonSchema(schema) && referencesIn(schema).length > 0)
      const published = isReady ? schema : publish(registration.environment.schemas.prepare(schema, 'output').root)
      return [type, { ...known.content?.[type], ...defined({ schema: published }), ...rest }] as const
    })
    const content = written.content ? Object.fromEntries(types) : known.content
    responses[status] = written.$ref ? (written as ResponseObject) : defined({ ...known, ...written, content })
  }
  return responses
}

/** Every answer that a mapping can give: its results, those of exception handlers, and the plugin's refusals. */
export function responsesOf(mapping: Mapping<Endpoint>, request: Partial<Operation>, publish: Publish): Responses {
  const { endpoint } = mapping
  const { status = 200, byStatus, byRange } = endpoint.results.returns
  const invalid = mayBeInvalid(endpoint) ? recoveries(endpoint, InvalidArgumentsError.prototype, ['400']) : []
  const refusals = refusalsOf(mapping, request, invalid.length > 0)
  const refused = recoveries(endpoint, MvcError.prototype, refusals)
  const sources: Source[] = [
    [endpoint.results, [status, ...byStatus.keys(), ...byRange.keys()].map(String)],
    ...invalid,
    ...refused,
    ...thrownBy(endpoint)
  ]
  const { problemDetails } = endpoint.registration.environment
  const written = Object.keys(endpoint.openapi.responses ?? {})
  const problems = [...(refused.length > 0 ? [] : refusals), '4XX', ...written]
  const statuses = unique([...sources.flatMap(([, own]) => own), ...(problemDetails ? problems : written)])
  // A status that is listed hides its range, and a range hides `default`, so what those give is repeated under it.
  const declared = mergeResponses(
    sources.flatMap(([results, own]) =>
      statuses
        .filter(one => [one, `${one[0]}XX`, one >= '4' ? 'default' : one].some(key => own.includes(key)))
        .map(one => ({ [one]: responseOf(results, one, endpoint, publish) }))
    )
  )
  // Problem details are repeated in the same way, but not under a 400 that only an exception handler can give.
  const isTaken = invalid.length > 0 && request.requestBody === undefined && !refusals.includes('400')
  const failures = statuses.filter(
    one => one >= '4' && (problems.includes(one) || (declared[one]?.content && !(isTaken && one === '400')))
  )
  const unhandled = problemDetails ? failures.map(one => problemOf(one, endpoint, publish)) : []
  return withWritten(mergeResponses([declared, ...unhandled]), endpoint, publish)
}
