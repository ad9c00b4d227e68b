import type { FastifyReply, FastifyRequest } from 'fastify'
import { writeJson } from '../converters/json.js'
import { addVary } from '../http/vary.js'
import { lastResult } from '../support.js'
import { isPlainData } from './body.js'
import type { Output } from './contract.js'

/** Writes the most common result, data as JSON, in one step. Gives `false`, having done nothing, for any other. */
export type DataWriter = (value: unknown, request: FastifyRequest, reply: FastifyReply) => boolean

export function dataWriter({ returns, negotiator }: Output): DataWriter {
  const { status = 200 } = returns
  if (status === 204 || status === 304) return () => false
  const toJson = returns.schemaFor(status)?.toJson ?? writeJson
  const negotiate = lastResult((header: string | undefined) => negotiator.json(header))

  return (value, request, reply) => {
    if (!isPlainData(value) || request.raw.method === 'HEAD' || reply.raw.statusCode !== 200) return false
    const json = negotiate(request.headers.accept)
    if (json === undefined || reply.hasHeader('content-type')) return false
    if (json.varies) addVary(reply, 'Accept')
    if (status !== 200) reply.code(status)
    reply.type(json.label).serializer(toJson).send(value)
    return true
  }
}
