// The whole way of a request, as Spring's `doDispatch` has it. A mapping gets only the stages that it needs.
import { hasPlugin } from '../../resolvers/plugins.js'
import { modelMethodsOf } from '../exceptions/advice.js'
import type { PreparedInterceptor } from '../interceptors/prepare.js'
import { applyPolicies, applyUserRules } from './access-stages.js'
import { applyAroundResponse } from './around-response.js'
import { type Endpoint, type Stage, stage } from './dispatch.js'
import { applyPreHandle } from './guard-stages.js'
import { addModelAttribute, invoke, readUpload, restoreFlash, restoreSessionAttributes } from './handler-stages.js'
import { applyAroundHandle, applyPostHandle } from './interceptor-stages.js'
import {
  announceDeprecation,
  answerUnmatched,
  applyCors,
  applyFormat,
  lockTheSession,
  nameTraceSpan,
  rejectMatrixContent,
  rememberLocale
} from './request-stages.js'
import { storeSessionAttributes, toResult, writeResult } from './result-stages.js'
import { startTimeout } from './timeout.js'

/** The pauses, at which the request goes back to Fastify: for the route's own `onRequest` hooks, and to read the body. */
export const routeHooks: Stage = stage({ name: 'route hooks' })
export const readBody: Stage = stage({ name: 'body' })
/**
 * The pause before another plugin's wrapper around the route's handler, which may answer without calling that handler.
 */
export const handlerWrappers: Stage = stage({})

/** From the chosen mapping to the response. After an error, `handleError` takes over. */
export function stagesOf(endpoint: Endpoint, interceptors: readonly PreparedInterceptor[]): Stage[] {
  const { registration, access, advice, sessionAttributes, needs } = endpoint
  const { environment, formats, versioning } = registration
  const takesFlash = (endpoint.isPage || needs.model) && hasPlugin(environment.app, '@fastify/session')
  const takesUpload = needs.upload && !needs.stream && hasPlugin(environment.app, '@fastify/multipart')
  const handle = [...modelMethodsOf(advice).map(addModelAttribute), ...invoke(endpoint.method)]
  const respond = [
    ...interceptors.reduceRight(applyAroundHandle, handle),
    toResult,
    ...interceptors.toReversed().flatMap(applyPostHandle),
    ...(sessionAttributes.length > 0 ? [storeSessionAttributes] : []),
    ...writeResult
  ]

  return [
    registration.isTraced && nameTraceSpan,
    endpoint.cors.length > 0 && applyCors,
    environment.binding.matrixContent === 'reject' && rejectMatrixContent,
    formats && applyFormat(formats),
    versioning?.hasDeprecations && announceDeprecation(versioning),
    environment.localeCookie && rememberLocale,
    endpoint.timeout > 0 && startTimeout,
    routeHooks,

    endpoint.locksSession && lockTheSession,
    ...applyUserRules(access),
    ...interceptors.flatMap(applyPreHandle), // each that lets the request in is owed its afterCompletion
    readBody,

    takesUpload && readUpload,
    ...applyPolicies(access),
    access.policies.length > 0 && handlerWrappers,
    sessionAttributes.length > 0 && restoreSessionAttributes,
    takesFlash && restoreFlash,
    ...interceptors.reduceRight(applyAroundResponse, respond)
  ].filter(one => typeof one === 'object')
}

/** For a request whose path is ours, and that no handler takes. */
export const unmatchedStages: readonly Stage[] = [answerUnmatched]
