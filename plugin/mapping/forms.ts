// Choosing a handler by the fields of a form, which the router cannot see.
import { formType } from '../../resolvers/body/form.js'
import { mayHaveBody } from '../../resolvers/http/conditional.js'
import { type MediaType, parseContentType } from '../../resolvers/http/media-type.js'
import { type ConditionRequest, firstValue } from './conditions/condition.js'
import { candidatesFor, type Outcome, type Postponed } from './lookup.js'
import type { Mapping } from './mapping.js'
import type { RouterOptions } from './request-path.js'
import { type RawRequest, RoutingRequest } from './routing-request.js'
import type { MappingTable } from './table.js'

/** What the fields of a URL-encoded form may decide. */
export interface FormOptions {
  /** Lets `params` conditions see them. */
  readonly params?: boolean
  /** The field, such as `_method`, by which a posted form reaches PUT, PATCH or DELETE. */
  readonly methodField?: string
}

type Fields = ConditionRequest['query']

const overrides = ['PUT', 'PATCH', 'DELETE']

export function isForm({ method = 'GET', headers }: RawRequest): boolean {
  return (
    mayHaveBody([method]) && method !== 'OPTIONS' && parseContentType(headers['content-type'])?.essence === formType
  )
}

const formMediaType = parseContentType(formType) as MediaType

/** Whether a mapping's method and `consumes` allow a form. */
export function takesForm({ conditions: { method: methods, consumes } }: Mapping, method: string): boolean {
  return (
    methods.accepts(method) &&
    (consumes.types.length === 0 || consumes.types.some(type => type.includes(formMediaType)))
  )
}

/** Whether the fields of a form that is sent with `method` can lead to a mapping, or away from it. */
export function dependsOnForm(mapping: Mapping, method: string, forms: FormOptions | undefined): boolean {
  if (forms?.params && mapping.conditions.params.expressions.length > 0 && takesForm(mapping, method)) return true
  return (
    forms?.methodField !== undefined &&
    method === 'POST' &&
    overrides.some(one => mapping.conditions.method.accepts(one))
  )
}

/** Puts the choice off if a form could change it. `outcome` is what the request gets without one. */
export function postponed<E>(
  table: MappingTable<E>,
  request: RoutingRequest,
  outcome: Outcome<E> | undefined,
  formsOf: (endpoint: E) => FormOptions | undefined
): Postponed<E> | undefined {
  const candidates = candidatesFor(table, request)
  const waiting = candidates.find(({ mapping }) => dependsOnForm(mapping, request.method, formsOf(mapping.endpoint)))
  if (waiting === undefined) return undefined
  const routed =
    outcome?.kind === 'match'
      ? outcome
      : candidates.find(({ mapping }) => !mapping.isStandIn && takesForm(mapping, request.method))
  return { kind: 'form', request, mapping: (routed ?? waiting).mapping, pattern: routed?.pattern, vary: '' }
}

/** The request as its form has it. As in Spring, the method field may also be in the query. */
export function withForm(
  request: RoutingRequest,
  fields: Fields,
  forms: FormOptions,
  router: RouterOptions
): RoutingRequest {
  const { methodField, params } = forms
  const named = methodField === undefined ? undefined : firstValue(request.query[methodField] ?? fields[methodField])
  const method = overrides.find(one => request.method === 'POST' && one === named?.toUpperCase()) ?? request.method
  return new RoutingRequest({ method, url: request.url, headers: request.headers }, router, params ? fields : undefined)
}
