// A response as `aroundResponse` gets it from `proceed()`, and as it may give one to be sent again.
import type { FastifyReply } from 'fastify'
import { validateHeaderName, validateHeaderValue } from 'node:http'
import { isUint8Array } from 'node:util/types'
import { fault } from '../../resolvers/errors.js'
import { isObject } from '../../resolvers/support.js'
import type { WrittenResponse } from '../declarations/interceptor.js'
import type { Dispatch } from './dispatch.js'

/**
 * The headers that have been set since `before`, and `Vary`. A cookie, and what hooks have set for this one request, such
 * as its id or its CORS grant, must not be stored and sent to another. It throws for a header that HTTP does not allow, which
 * Node would find only after the commit.
 */
export function headersSince(before: Record<string, unknown>, reply: FastifyReply): WrittenResponse['headers'] {
  const all = reply.getHeaders()
  const headers: Record<string, string | number | readonly string[]> = {}
  for (const name in all) {
    const value = all[name]
    if (name === ':status') continue // HTTP/2 adds it to the headers once they have been sent
    if (value === undefined || (value === before[name] && name !== 'vary')) continue
    try {
      validateHeaderName(name)
      validateHeaderValue(name, String(value))
    } catch (cause) {
      reply.removeHeader(name)
      throw fault('FST_MVC_INVALID_RESULT', `HTTP does not allow the header ${name}, or its value`, cause)
    }
    if (name !== 'set-cookie') headers[name] = value
  }
  return headers
}

export function isWrittenResponse(value: unknown): value is WrittenResponse {
  return isObject(value) && typeof value.status === 'number' && !(Symbol.toStringTag in value)
}

/** Checks what a callback has given as the response, and gives the function that sends it, byte for byte. */
export function prepareToSend(given: unknown, dispatch: Dispatch, name: string): () => void {
  const refuse = (fix: string): Error => fault('FST_MVC_INVALID_RESULT', `aroundResponse of ${name} must ${fix}`)
  if (!isWrittenResponse(given)) throw refuse('await proceed(), or else give { status, headers, body }')
  const { status, headers = {}, body = '', isStreamed } = given
  if (isStreamed) throw refuse('not give a response that was streamed, since its body was not kept')
  if (!Number.isInteger(status) || status < 200 || status > 599) throw refuse('give a status from 200 to 599')
  if (body !== null && typeof body !== 'string' && !isUint8Array(body)) throw refuse('give the body as text or bytes')
  dispatch.setResultHeaders(headers)
  dispatch.setStatus(status)
  const { reply } = dispatch
  // Fastify leaves the content type of bytes as it is, and would add a charset to that of text.
  const payload = typeof body === 'string' && reply.hasHeader('content-type') ? Buffer.from(body) : body
  return () => void reply.send(body?.length ? payload : undefined)
}
