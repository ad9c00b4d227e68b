// What `reply.send` does to a payload before the `onSend` hooks, done ahead of it. An `aroundResponse` has to know the
// bytes, and that they can be made at all, before it commits.
import type { FastifyReply } from 'fastify'
import { fault, toError } from '../errors.js'
import { hasOwnSerializer, type PreSerializationHook, preSerializationHooksOf } from '../internals/fastify.js'
import { andThen, isPromise, type MaybePromise } from '../support.js'

export type Serialized = string | Buffer | undefined

/** As in Fastify, a hook calls `done` or gives a promise, and one that gives nothing leaves the payload as it is. */
function runHook(hook: PreSerializationHook, reply: FastifyReply, payload: unknown): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const done = (error: unknown, changed: unknown = payload): void =>
      error ? reject(toError(error)) : resolve(changed)
    const returned = hook(reply.request, reply, payload, done)
    if (isPromise(returned)) returned.then(changed => done(null, changed), reject)
  })
}

function checked(body: unknown): Serialized {
  if (body === undefined || typeof body === 'string' || Buffer.isBuffer(body)) return body
  throw fault('FST_MVC_INVALID_RESULT', 'The payload is neither text nor bytes, and its content type is not JSON')
}

/** The text or the bytes of a payload that is no stream. The reply gets the content type that Fastify would give it. */
export function serialize(payload: unknown, reply: FastifyReply): MaybePromise<Serialized> {
  if (payload === undefined) return undefined
  const type = String(reply.getHeader('content-type') ?? '')
  if (ArrayBuffer.isView(payload)) {
    if (type === '') reply.type('application/octet-stream')
    return Buffer.isBuffer(payload) ? payload : Buffer.from(payload.buffer, payload.byteOffset, payload.byteLength)
  }
  if (typeof payload === 'string' && type === '') return (reply.type('text/plain; charset=utf-8'), payload)

  if (!hasOwnSerializer(reply)) {
    const isJson = type === '' || /^[^;]*json/i.test(type)
    if (isJson && !/;\s*charset=/i.test(type)) reply.type(`${type || 'application/json'}; charset=utf-8`)
    if (!isJson || typeof payload === 'string') return checked(payload ?? undefined)
  }
  const write = (value: unknown): Serialized => {
    const body = checked(reply.serialize(value))
    reply.serializer(null as never) // or Fastify would apply it to the text once more
    return body
  }
  const hooks = typeof payload === 'string' ? [] : preSerializationHooksOf(reply.request)
  if (hooks === undefined) {
    throw fault('FST_MVC_INVALID_RESULT', "aroundResponse cannot find this release of Fastify's preSerialization hooks")
  }
  if (hooks.length === 0) return write(payload)
  const changed = hooks.reduce<unknown>(
    (before, hook) => andThen(before, value => runHook(hook, reply, value)),
    payload
  )
  return andThen(changed, write)
}
