import type { FastifyReply, FastifyRequest } from 'fastify'
import { argument, type Supplied } from '../../resolvers/arguments/argument.js'
import { invalidDeclaration } from '../../resolvers/errors.js'
import { exchangeOf } from '../../resolvers/exchange.js'
import { addVary } from '../../resolvers/http/vary.js'
import type { Dispatch, Endpoint } from '../dispatch/dispatch.js'
import { declaredParameters } from '../dispatch/parameters.js'

function readVersion(request: FastifyRequest, reply: FastifyReply): string | undefined {
  const { endpoint, routing } = exchangeOf(request) as Dispatch
  const { versioning } = endpoint.registration
  if (versioning === undefined) return undefined
  addVary(reply, versioning.vary)
  const version = versioning.versionOf(routing)
  if (typeof version === 'function') throw version()
  return version && versioning.format(version)
}

/**
 * The API version of the request, in one spelling: `v2` arrives as `'2.0'`. A missing or unsupported one is a 400, also
 * on a mapping that has no `version`. It is `undefined` only under `required: false`.
 *
 * @example
 * getMapping('/pets', { version: '1.2+', args: { version: apiVersion() } }, ({ version }) => pets.as(version))
 */
export function apiVersion(): Supplied<string | undefined> {
  return argument(readVersion)
}

export function checkApiVersion(endpoint: Endpoint): void {
  const isAsked = declaredParameters(endpoint).some(({ parameter }) => parameter.options.resolve === readVersion)
  if (isAsked && endpoint.registration.versioning === undefined)
    throw invalidDeclaration("apiVersion() needs the plugin option apiVersion, such as { header: 'API-Version' }")
}
