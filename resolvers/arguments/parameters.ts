import type { FastifyRequest } from 'fastify'
import type { TextValues } from '../binding/field.js'
import { parseFieldName } from '../binding/field-name.js'
import { formType } from '../body/form.js'
import { mendedQuery, type QueryRefusal } from '../body/query.js'
import { multipartType } from '../body/upload.js'
import { isError, unsupportedType } from '../errors.js'
import { exchangeOf } from '../exchange.js'
import { isRead } from '../http/conditional.js'
import { parseContentType } from '../http/media-type.js'
import { limitExceeded, type Limits } from '../limits.js'
import { isPlainObject, toList } from '../support.js'
import { invalidArguments } from './invalid-arguments.js'

function formOf(request: FastifyRequest): TextValues | undefined {
  const { body, upload } = exchangeOf(request)
  if (body === undefined) return upload?.fields
  if (body.mediaType.essence === multipartType) {
    throw unsupportedType(`This server does not read ${multipartType}; send ${formType}`, formType, request.method)
  }
  if (body.mediaType.essence !== formType) return undefined
  // `curl -d` labels anything as a form. If the handler takes the body, it is for that argument to judge.
  if (isError(body.failure) && body.isArgument !== true) throw body.failure
  // A hook may have put other fields in the place of the parsed ones.
  return isPlainObject(request.body) ? request.body : (body.value as TextValues | undefined)
}

/** Both sets of values, those of `first` ahead where a name is in both. */
export function mergeValues(first: TextValues, second: TextValues): TextValues {
  const merged = Object.assign(Object.create(null) as Record<string, unknown>, second)
  for (const [name, value] of Object.entries(first))
    merged[name] = name in merged ? [value, merged[name]].flat() : value
  return merged
}

/** For the query of a forwarded request, the names that the server has set in it. */
const setByForward = new WeakMap<TextValues, readonly string[]>()

/** The values other than those of `names`, however they are spelt: `a[]` and `a[3]` add to `a` too. */
function without(values: TextValues, names: readonly string[] | undefined): TextValues {
  if (names === undefined) return values
  const fields = names.map(name => parseFieldName(name.replace(/\[\d*\]$/, '')))
  const isFree = (steps: string[]): boolean => !fields.some(field => field.every((step, at) => step === steps[at]))
  return Object.fromEntries(Object.entries(values).filter(([name]) => isFree(parseFieldName(name))))
}

/** What a `forward:` says replaces what the client said, or the client could add to a list that the target trusts. */
export function forwardedQuery(query: TextValues, given: TextValues): TextValues {
  const names = Object.keys(given)
  const forwarded = Object.assign(Object.create(null) as object, without(query, names), given)
  setByForward.set(forwarded, [...(setByForward.get(query) ?? []), ...names])
  return forwarded
}

const translated: QueryRefusal = (errors, request) => invalidArguments(errors, exchangeOf(request))

/** For each form, its values merged with the query's. A forward changes the query, so that is kept beside them. */
const mergedByForm = new WeakMap<TextValues, { readonly query: TextValues; readonly values: TextValues }>()

function isEmpty(values: TextValues): boolean {
  for (const _ in values) return false
  return true
}

/** The request parameters: the query, and then a form body. */
export function parametersOf(request: FastifyRequest, limits: Limits): TextValues {
  const query = request.query as TextValues
  // Each parameter takes two characters or more, so a shorter URL needs no counting.
  if (request.url.length > 2 * limits.parameters && Object.values(query).flatMap(toList).length > limits.parameters) {
    throw limitExceeded(limits, 'parameters', 'The number of query parameters')
  }
  const form = formOf(request)
  if (form === undefined) return mendedQuery(request, translated)
  if (!setByForward.has(query) && isEmpty(query) && Object.getPrototypeOf(form) === null) return form
  let known = mergedByForm.get(form)
  if (known?.query !== query) {
    const values = mergeValues(mendedQuery(request, translated), without(form, setByForward.get(query)))
    mergedByForm.set(form, (known = { query, values }))
  }
  return known.values
}

/** Where a client should look for a parameter that is bad or missing. */
export function placeOfParameter(request: FastifyRequest, name: string): 'query' | 'form' {
  // A form in which nothing is ticked is posted with no body at all.
  const isForm =
    formOf(request) !== undefined || parseContentType(request.headers['content-type'])?.essence === formType
  if (!isForm || isRead(request.method)) return 'query'
  const isBelow = (sent: string): boolean => sent.startsWith(name) && '.['.includes(sent.charAt(name.length))
  return Object.keys(request.query as object).some(isBelow) ? 'query' : 'form'
}
