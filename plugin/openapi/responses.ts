import { STATUS_CODES } from 'node:http'
import { textConverter } from '../../resolvers/converters/text.js'
import { acceptAnything } from '../../resolvers/http/accept.js'
import type { ResultComposite } from '../../resolvers/results/composite.js'
import { isItemType } from '../../resolvers/results/items.js'
import { conjunctsOf, hasCodec, type JsonSchema, kName, typesOf } from '../../resolvers/schema/json-schema.js'
import { toList } from '../../resolvers/support.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { PreparedExceptionHandler } from '../exceptions/advice.js'
import type { Mapping } from '../mapping/mapping.js'
import type { Publish } from './components.js'
import type { Content, Operation, ResponseObject, Responses } from './document.js'
import { isBinary, schemaAs } from './media.js'
import { mergeResponses } from './merge.js'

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
        properties: { in: text, name: text, pointer: text, reason: text },
        required: ['in', 'reason']
      }
    }
  },
  required: ['type', 'title', 'status', 'detail', 'instance', 'code']
}

const reasonOf = (status: number | string): string => STATUS_CODES[status] ?? `Status ${status}`

/** The types in which a value of this schema is sent when `produces` does not settle it. */
function defaultTypesOf(schema: JsonSchema, { negotiator }: ResultComposite): string[] {
  if (isBinary(schema)) return ['application/octet-stream']
  const types = typesOf(schema)
  if ([...types].join() === 'string' && !conjunctsOf(schema).some(hasCodec)) return ['text/plain']
  const sample = types.has('array') ? [] : {}
  const writable = negotiator
    .offersFor(acceptAnything)
    .filter(({ converters }) =>
      converters.some(({ source }) => source !== textConverter && (source.canWrite?.(sample) ?? true))
    )
  return writable.length > 0 ? writable.map(({ label }) => label) : ['application/json']
}

function responseOf(results: ResultComposite, status: number, isPage: boolean, publish: Publish): ResponseObject {
  const schema = results.returns.schemaFor(status)?.schema.root
  const own = schema && conjunctsOf(schema).find(one => one.description)?.description
  const description = typeof own === 'string' ? own : reasonOf(status)
  if ([204, 205, 304].includes(status) || schema?.type === 'null') return { description }
  // A failure is one value, even where a success is a stream of them.
  const declared = results.negotiator.produces?.allowed.filter(type => status < 400 || !isItemType(type)) ?? []
  const content: Content = {}
  if (schema === undefined) {
    const types = declared.length > 0 ? declared.map(String) : [isPage ? 'text/html' : '*/*']
    for (const type of types) content[type] = { schema: type.startsWith('text/') ? { ...text } : {} }
    return { description, content }
  }
  for (const type of declared.length > 0 ? declared.map(String) : defaultTypesOf(schema, results)) {
    content[type] = { schema: schemaAs(type, schema, publish(schema)) }
  }
  const note = declared.some(isItemType) ? `${description.replace(/\.$/, '')}. The schema is that of each item.` : ''
  return { description: note || description, content }
}

function responsesFor(statuses: number[], results: ResultComposite, isPage: boolean, publish: Publish): Responses {
  return Object.fromEntries(statuses.map(status => [status, responseOf(results, status, isPage, publish)]))
}

/** The exception handlers that say what status they give. Of two for one error class, only the first can run. */
function recoveries({ advice, isPage }: Endpoint, publish: Publish): Responses[] {
  const handlers = new Map(
    advice
      .toReversed()
      .flatMap(one =>
        [...one.exceptionHandlers].map(([kind, [first]]) => [kind, first as PreparedExceptionHandler] as const)
      )
  )
  return [...handlers.values()].map(({ results, pageResults }) => {
    const output = isPage ? pageResults : results
    const { status, byStatus } = output.returns
    // A lone schema is filed under 200, though without a `status` it is the error that decides.
    const statuses = [...toList(status), ...[...byStatus.keys()].filter(code => code !== 200)]
    return responsesFor(statuses, output, isPage, publish)
  })
}

/** The refusals that the declaration makes possible, and `4XX` for the rest and for a `ResponseStatusError`. */
function problems(
  { endpoint, conditions }: Mapping<Endpoint>,
  request: Partial<Operation>,
  declared: Responses,
  publish: Publish
): Responses {
  if (!endpoint.registration.environment.problemDetails) return {}
  const hasBody = request.requestBody !== undefined
  const possible = {
    400: hasBody || Boolean(request.parameters?.length || conditions.params.description || conditions.version.version),
    406: conditions.produces.description !== '',
    413: hasBody,
    415: hasBody,
    503: endpoint.timeout > 0,
    '4XX': true
  }
  // A status that has a response of its own is not covered by `4XX`, and may be thrown all the same.
  const statuses = [
    ...Object.entries(possible).filter(([, isPossible]) => isPossible),
    ...Object.entries(declared).filter(([status, { content }]) => Number(status) >= 400 && content !== undefined)
  ]
  return Object.fromEntries(
    statuses.map(([status]) => [
      status,
      {
        description: status === '4XX' ? 'Any other refusal' : reasonOf(status),
        content: { 'application/problem+json': { schema: publish(problem) } }
      }
    ])
  )
}

export function responsesOf(mapping: Mapping<Endpoint>, request: Partial<Operation>, publish: Publish): Responses {
  const { endpoint } = mapping
  const { results, isPage } = endpoint
  const declared = mergeResponses([
    responsesFor([results.returns.status ?? 200, ...results.returns.byStatus.keys()], results, isPage, publish),
    ...recoveries(endpoint, publish)
  ])
  return mergeResponses([declared, problems(mapping, request, declared, publish)])
}
