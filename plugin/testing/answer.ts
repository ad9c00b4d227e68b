import type { LightMyRequestResponse } from 'fastify'
import { isUtf8 } from 'node:buffer'
import type { IncomingHttpHeaders } from 'node:http'
import type { ArgumentError } from '../../resolvers/errors.js'
import type { HandlerInfo } from '../../resolvers/handler-info.js'
import type { Model } from '../../resolvers/model.js'
import type { View } from '../../resolvers/results/model-and-view.js'
import { isJson } from '../client/body.js'

/**
 * A response, and what led to it.
 *
 * @example
 * const { status, view, flash }: MockAnswer = await mock.post('/pets/new', { form: { name: 'Rex' } })
 */
export interface MockAnswer<Body = unknown> {
  readonly status: number
  readonly headers: IncomingHttpHeaders
  /** Parsed if it is JSON, a string if it is text, and otherwise a `Buffer`. */
  readonly body: Body
  /** The handler that was chosen, if any was. After a `forward:`, it is the target. */
  readonly handler: HandlerInfo | undefined
  /** As the handler or an interceptor gave it, such as `pets/form` or `redirect:/pets/{id}`. */
  readonly view: string | View | undefined
  /** Empty without a view. */
  readonly model: Model
  /** Those of the handler's binding results, or of a 400 for bad arguments. */
  readonly errors: readonly ArgumentError[]
  /** What the handler has flashed. */
  readonly flash: Model
}

/** The part of an answer that no client would see. */
export type Recorded = Omit<MockAnswer, 'status' | 'headers' | 'body'>

function parsedBody({ headers, rawPayload }: LightMyRequestResponse): unknown {
  const type = String(headers['content-type'] ?? 'text/plain')
  if (rawPayload.length === 0) return ''
  if (!/^text\/|[/+-](json|ndjson|xml|yaml)\b|charset=/i.test(type) || !isUtf8(rawPayload)) return rawPayload
  const text = rawPayload.toString()
  try {
    return isJson(type) ? JSON.parse(text) : text
  } catch {
    return text // such as a range of a JSON file
  }
}

export function answerOf<Body>(response: LightMyRequestResponse, recorded: Recorded): MockAnswer<Body> {
  const headers = { ...response.headers } as IncomingHttpHeaders
  return { status: response.statusCode, headers, body: parsedBody(response) as Body, ...recorded }
}
