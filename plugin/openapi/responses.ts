import { InvalidArgumentsError, MvcError } from '../../resolvers/errors.js'
import { isJsonSchema } from '../../resolvers/schema/libraries/index.js'
import { unique } from '../../resolvers/support.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { Mapping } from '../mapping/mapping.js'
import { type Publish, referencesIn } from './components.js'
import { defined, type ResponseObject, type Responses } from './document.js'
import { mayBeInvalid, takesIfMatch } from './inputs.js'
import { mergeResponses } from './merge.js'
import { problemOf } from './problem.js'
import { refusalRecoveries, type Source, thrownBy, unhandledStatuses } from './recoveries.js'
import { reasonOf, responseOf } from './results.js'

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
  const statuses = Object.entries(possible).flatMap(([status, isPossible]) => (isPossible ? [status] : []))
  return [...statuses, ...ruleStatusesOf(endpoint)]
}

/** The statuses with which a mapping's rules refuse. */
function ruleStatusesOf({ access: { users, policies } }: Endpoint): string[] {
  const mayForbid = policies.length > 0 || users.some(({ authorities }) => authorities.length > 0)
  return [...(users.some(({ isRequired }) => isRequired) ? ['401'] : []), ...(mayForbid ? ['403'] : [])]
}

/** A rule's refusals are listed even where the host writes their bodies, and its 401 has a challenge. */
function withRules(responses: Responses, endpoint: Endpoint, areHandled: boolean): Responses {
  for (const status of ruleStatusesOf(endpoint)) {
    if (!areHandled) responses[status] ??= { description: reasonOf(status) }
    const challenge = { description: 'How to authenticate.', schema: { type: 'string' } }
    if (status === '401' && responses[status]) responses[status].headers = { 'WWW-Authenticate': challenge }
  }
  return responses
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
  const ofOtherErrors = problemDetails === 'all' ? [...unhandledStatuses(endpoint), '5XX'] : []
  const problems = [...(refused.takesAll ? [] : refusals), '4XX', ...ofOtherErrors, ...written]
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
  const responses = withRules(mergeResponses([declared, ...unhandled]), endpoint, refused.takesAll)
  return withWritten(responses, endpoint, publish)
}
