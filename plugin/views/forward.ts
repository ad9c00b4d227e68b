import { isDeepStrictEqual } from 'node:util'
import type { TextValues } from '../../resolvers/binding/field.js'
import { forwardedQuery } from '../../resolvers/arguments/parameters.js'
import { fault, type MvcError } from '../../resolvers/errors.js'
import type { Model } from '../../resolvers/model.js'
import { andThen } from '../../resolvers/support.js'
import type { Dispatch } from '../dispatch/dispatch.js'
import { admit, intercept } from '../dispatch/guards.js'
import { handle } from '../dispatch/handle.js'
import { Matched } from '../dispatch/handler-match.js'
import { lookUp, type Match } from '../mapping/lookup.js'
import { RoutingRequest } from '../mapping/routing-request.js'
import { targetUrl } from './redirect.js'

const mostForwards = 10

function findTarget(dispatch: Dispatch, url: string): Match {
  const { request, registration, match, forwards, failures } = dispatch
  const { table, router } = registration.server
  const refuse = (reason: string): MvcError => fault('FST_MVC_FORWARD_REFUSED', `Cannot forward to '${url}': ${reason}`)
  if (!/^\/(?!\/)/.test(url)) throw refuse('write a path that starts with one slash')

  const outcome = lookUp(table, new RoutingRequest({ method: request.method, url, headers: request.headers }, router))
  if (outcome?.kind === 'miss') throw outcome.error
  if (outcome?.kind !== 'match') throw refuse('no mapping takes it')
  const { endpoint } = outcome.mapping
  if (endpoint.registration !== registration)
    throw refuse('it belongs to another registration, whose hooks would be skipped')
  // After an error, the hooks of this request's own route may be the very ones that turned it down.
  const passed = failures === 0 ? match?.mapping.endpoint.route : undefined
  if (endpoint.route !== undefined && !isDeepStrictEqual(endpoint.route, passed)) {
    throw refuse('it has route options of its own, which would be skipped')
  }
  if (dispatch.payload !== undefined && (endpoint.needs.body || endpoint.needs.upload)) {
    throw refuse('it needs the parsed body, which has been taken as a stream')
  }
  if (forwards.length >= mostForwards || forwards.includes(url)) throw refuse('the forwards go round in a loop')
  return outcome
}

/** Runs another mapping, with all its guards, on the same request. The model becomes request attributes. */
export function forward(dispatch: Dispatch, template: string, model: Model): unknown {
  const { request } = dispatch
  const url = targetUrl(dispatch, template, new Map())
  const target = findTarget(dispatch, url)

  dispatch.forwards = [...dispatch.forwards, url]
  dispatch.attributes = Object.assign(dispatch.attributes ?? (Object.create(null) as Model), model)
  const { flash } = dispatch.model
  dispatch.resetModel()
  for (const [name, value] of flash) dispatch.model.flash.set(name, value) // the target may be the one that redirects
  request.query = forwardedQuery(request.query as TextValues, target.request.query)
  dispatch.setMatch(new Matched(request, target, target))
  admit(dispatch)
  return andThen(intercept(dispatch), goesOn => goesOn && handle(dispatch))
}
