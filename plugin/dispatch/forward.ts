import { isDeepStrictEqual } from 'node:util'
import { forwardedQuery } from '../../resolvers/arguments/parameters.js'
import type { TextValues } from '../../resolvers/binding/field.js'
import { formType, type FormValues } from '../../resolvers/body/form.js'
import { unreadBodies } from '../../resolvers/body/receive.js'
import { fault, type MvcError } from '../../resolvers/errors.js'
import type { Model } from '../../resolvers/model.js'
import { lookUp, type Match } from '../mapping/lookup.js'
import { RoutingRequest } from '../mapping/routing-request.js'
import { targetUrl } from '../views/redirect.js'
import type { Dispatch, Endpoint } from './dispatch.js'
import { runStages } from './runner.js'

const mostForwards = 10

/** Names the hooks of `target` that a request on the route of `from` would skip. Nothing if it may go on to `target`. */
export function skippedHooksOf(target: Endpoint, from: Endpoint, hasPassedHooks: boolean): string | undefined {
  if (target.registration !== from.registration)
    return 'it belongs to another registration, whose hooks would be skipped'
  const isCovered = target.route === undefined || (hasPassedHooks && isDeepStrictEqual(target.route, from.route))
  return isCovered ? undefined : 'it has route options of its own, which would be skipped'
}

/** The fields of the request's URL-encoded form. */
function fieldsOf({ body }: Dispatch): FormValues {
  return (body?.mediaType.essence === formType && (body.value as FormValues | undefined)) || {}
}

function findTarget(dispatch: Dispatch, url: string): Match<Endpoint> {
  const { request, forwards, answer } = dispatch
  const { table, router, forms } = dispatch.endpoint.registration
  const refuse = (reason: string): MvcError => fault('FST_MVC_FORWARD_REFUSED', `Cannot forward to '${url}': ${reason}`)
  if (!/^\/(?!\/)/.test(url)) throw refuse('write a path that starts with one slash')

  const outcome = lookUp(
    table,
    new RoutingRequest(
      { method: request.method, url, headers: request.headers },
      router,
      forms?.params ? fieldsOf(dispatch) : undefined
    )
  )
  if (outcome?.kind === 'miss') throw outcome.error
  if (outcome?.kind !== 'match') throw refuse('no mapping takes it')
  const { endpoint } = outcome.mapping
  // After an error, the hooks of this request's own route may be the very ones that turned it down.
  const obstacle = skippedHooksOf(endpoint, dispatch.endpoint, answer.failures === 0)
  if (obstacle !== undefined) throw refuse(obstacle)
  if (unreadBodies.has(request) && (endpoint.needs.body || endpoint.needs.upload)) {
    throw refuse('it needs the parsed body, which has been taken as a stream')
  }
  if (forwards.length >= mostForwards || forwards.includes(url)) throw refuse('the forwards go round in a loop')
  return outcome
}

/** Runs another mapping, with all its guards, on the same request. The model becomes request attributes. */
export function forward(dispatch: Dispatch, template: string, model: Model): unknown {
  const { request } = dispatch
  const url = targetUrl(template, dispatch.endpoint.registration.prefix, dispatch.variables)
  const target = findTarget(dispatch, url)

  dispatch.forwards = [...dispatch.forwards, url]
  dispatch.attributes = Object.assign(dispatch.attributes ?? (Object.create(null) as Model), model)
  const { flash } = dispatch.model
  dispatch.resetModel()
  for (const [name, value] of flash) dispatch.model.flash.set(name, value) // the target may be the one that redirects
  dispatch.follow(target)
  // From a guard, the request still goes back to Fastify for its body and its later hooks. After an error, it cannot.
  if (dispatch.answer.failures > 0) dispatch.pause = undefined
  request.query = forwardedQuery(request.query as TextValues, dispatch.routing.query)
  return runStages(dispatch, dispatch.stages)
}
