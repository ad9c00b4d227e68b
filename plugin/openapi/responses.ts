import { InvalidArgumentsError, MvcError } from '../../resolvers/errors.js'
import { ResponseStatusError } from '../../resolvers/response-status-error.js'
import type { ResultComposite } from '../../resolvers/results/composite.js'
import { isJsonSchema } from '../../resolvers/schema/libraries/index.js'
import { toList, unique } from '../../resolvers/support.js'
import type { ErrorClass } from '../declarations/options.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { handlersFor } from '../exceptions/choose-handler.js'
import type { Mapping } from '../mapping/mapping.js'
import { type Publish, referencesIn } from './components.js'
import { defined, type ResponseObject, type Responses } from './document.js'
import { mayBeInvalid, takesIfMatch } from './inputs.js'
import { mergeResponses } from './merge.js'
import { problemOf } from './problem.js'
import { reasonOf, responseOf } from './results.js'

/** The results of a handler or an exception handler, and the statuses that it is known to give. */
type Source = readonly [ResultComposite, readonly string[]]

/** The class whose exception handlers get errors of one prototype: the closest, in the first advice that has any. */
function handledAs({ advice }: Endpoint, kind: unknown): unknown {
  for (const { exceptionHandlers } of advice) {
    for (let closest = kind; closest !== null; closest = Object.getPrototypeOf(closest)) {
      if (exceptionHandlers.has(closest)) return closest
    }
  }
  return undefined
}

/** The exception handlers for an error, each with the statuses that it names, or else with `own`, the statuses that the error may have. */
function recoveries(endpoint: Endpoint, kind: unknown, own: readonly string[]): Source[] {
  return handlersFor(endpoint.advice, handledAs(endpoint, kind)).map(handler => {
    const results = endpoint.isPage ? handler.pageResults : handler.results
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

/** The exception handlers that answer the plugin's own errors of one class, with `own` as their statuses. */
function refusalRecoveries(
  endpoint: Endpoint,
  { prototype }: ErrorClass,
  own: readonly string[]
): { sources: Source[]; takesAll: boolean } {
  const sources = recoveries(endpoint, prototype, own)
  // A handler that gives a 4xx to any error is there for refusals, since no fault of the server deserves one.
  const isMeantForThem =
    isWithin(handledAs(endpoint, prototype), MvcError) ||
    sources.every(([{ returns }]) => String(returns.status ?? [...returns.byStatus.keys()][0]).startsWith('4'))
  if (isMeantForThem || !endpoint.registration.environment.problemDetails)
    return { sources, takesAll: sources.length > 0 }
  // A handler for any error may rethrow these. If it says nothing of its answer, listing that would hide their schema.
  const isDescribed = ([{ returns, negotiator }]: Source): boolean =>
    endpoint.isPage || returns.byStatus.size > 0 || negotiator.produces !== undefined
  return { sources: sources.filter(isDescribed), takesAll: false }
}

/** What an operation takes. */
export interface Intake {
  readonly hasBody: boolean
  /** Whether it takes anything, be that a header that the document has no parameter for. */
  readonly hasInput: boolean
}

/** The statuses with which the plugin may refuse a request. Bad arguments do not count if a handler takes them. */
function refusalsOf(
  { endpoint, conditions }: Mapping<Endpoint>,
  { hasBody, hasInput }: Intake,
  areArgumentsHandled: boolean
): string[] {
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
export function responsesOf(mapping: Mapping<Endpoint>, intake: Intake, publish: Publish): Responses {
  const { endpoint } = mapping
  const { status = 200, byStatus, byRange } = endpoint.results.returns
  const invalid = mayBeInvalid(endpoint) ? refusalRecoveries(endpoint, InvalidArgumentsError, ['400']) : undefined
  const refusals = refusalsOf(mapping, intake, invalid?.takesAll === true)
  const refused = refusalRecoveries(endpoint, MvcError, refusals)
  const sources: Source[] = [
    [endpoint.results, [status, ...byStatus.keys(), ...byRange.keys()].map(String)],
    ...(invalid?.sources ?? []),
    ...refused.sources,
    ...thrownBy(endpoint)
  ]
  const { problemDetails } = endpoint.registration.environment
  const written = Object.keys(endpoint.openapi.responses ?? {})
  const problems = [...(refused.takesAll ? [] : refusals), '4XX', ...written]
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
  const isTaken = invalid?.takesAll && !intake.hasBody && !refusals.includes('400')
  const failures = statuses.filter(
    one => one >= '4' && (problems.includes(one) || (declared[one]?.content && !(isTaken && one === '400')))
  )
  const unhandled = problemDetails ? failures.map(one => problemOf(one, endpoint, publish)) : []
  return withWritten(mergeResponses([declared, ...unhandled]), endpoint, publish)
}
