import { toError } from '../../resolvers/errors.js'
import { lockSession } from '../../resolvers/session/lock.js'
import { andThen, isPromise, type MaybePromise } from '../../resolvers/support.js'
import { applyCors, policyAt } from '../cors/processor.js'
import type { RequestHook } from '../declarations/interceptor.js'
import type { PreparedInterceptor } from '../interceptors/prepare.js'
import type { Miss, Options } from '../mapping/lookup.js'
import type { RequestPath } from '../mapping/request-path.js'
import type { Dispatch } from './dispatch.js'
import type { Matched } from './handler-match.js'
import { startTimer } from './timeout.js'

/** Answers a request whose path is ours and that no handler takes: a near miss, OPTIONS or a pre-flight. */
export function answerUnmatched({ request, reply, registration }: Dispatch, outcome: Miss | Options): void {
  if (outcome.kind === 'miss') throw outcome.error
  if (outcome.request.isPreflight) {
    const at = { path: outcome.request.path as RequestPath }
    const rules =
      outcome.targets.length > 0 ? outcome.targets.map(({ endpoint }) => endpoint.cors) : [registration.cors]
    applyCors(
      rules.flatMap(list => policyAt(list, at) ?? []),
      request,
      reply,
      true
    )
  }
  reply.header('allow', outcome.allow).send()
}

/** What comes before the mapping's own hooks: CORS, the headers of a deprecated version, and the clock. */
export function admit(dispatch: Dispatch): void {
  const { request, reply } = dispatch
  const match = dispatch.match as Matched
  const { endpoint, conditions } = match.mapping
  const policy = endpoint.cors.length === 0 ? undefined : policyAt(endpoint.cors, match)
  if (policy !== undefined) applyCors([policy], request, reply, false)
  const deprecation = match.lookup && conditions.version.versioning?.headersFor(match.lookup.request)
  if (deprecation !== undefined) reply.headers(deprecation)
  if (endpoint.timeout > 0) startTimer(dispatch, endpoint.timeout)
}

/** Runs a Fastify hook as Fastify does. Gives `false` if the response closes without the hook having gone on. */
function runHook(hook: RequestHook, dispatch: Dispatch): MaybePromise<boolean> {
  const { request, reply } = dispatch
  let outcome: boolean | Error | undefined
  let settle = (result: boolean | Error): void => void (outcome ??= result)
  const returned = hook.call(request.server, request, reply, error => settle(error ? toError(error) : true))
  const promised = isPromise(returned) ? Promise.resolve(returned) : undefined
  if (promised === undefined && outcome === true) return true
  return new Promise((resolve, reject) => {
    settle = result => (result instanceof Error ? reject(result) : resolve(result))
    if (outcome instanceof Error) settle(outcome)
    if (promised === undefined) dispatch.onClose(() => resolve(false))
    else promised.then(() => resolve(true), reject)
  })
}

/** Notes that an interceptor has let the request through. A `forward:` can bring it here again, and it is owed once. */
function oweCompletion(dispatch: Dispatch, interceptor: PreparedInterceptor): void {
  const { source } = interceptor
  if (source.afterCompletion === undefined || dispatch.entered.includes(interceptor)) return
  const { request, reply, endpoint } = dispatch
  dispatch.entered = [...dispatch.entered, interceptor]
  dispatch.onComplete(() => source.afterCompletion?.(request, reply, endpoint.handler, dispatch.guard.error))
}

/** Acts on what `preHandle` has returned, and gives whether the request goes on. */
function conclude(dispatch: Dispatch, interceptor: PreparedInterceptor, failures: number, verdict: unknown): boolean {
  const { reply } = dispatch
  const isOpen = dispatch.mayAnswer(failures)
  if (verdict === false) {
    if (isOpen) reply.code(reply.statusCode === 200 ? 403 : reply.statusCode).send()
    return false
  }
  // One that says yes after time has run out has still begun whatever its afterCompletion ends.
  if (isOpen || dispatch.hasTimedOut) oweCompletion(dispatch, interceptor)
  return isOpen
}

/**
 * A guard that returns the reply may be about to refuse, so the request has to wait. But `reply.header()` returns the
 * reply too, and only time tells the two apart.
 */
function warnIfNeverSent(dispatch: Dispatch, { name }: PreparedInterceptor, failures: number): void {
  const timer = setTimeout(() => {
    if (!dispatch.mayAnswer(failures)) return
    dispatch.reply.log.warn(
      `fastify-mvc: ${name}: preHandle returned the reply and has not sent it, so the request is waiting. ` +
        'To let it go on, return nothing: (request, reply) => { reply.header(...) }'
    )
  }, 1000)
  dispatch.onClose(() => clearTimeout(timer))
}

function judge(
  dispatch: Dispatch,
  interceptor: PreparedInterceptor,
  failures: number,
  verdict: unknown
): MaybePromise<boolean> {
  if (verdict === dispatch.reply && !dispatch.isOver) warnIfNeverSent(dispatch, interceptor, failures)
  if (!isPromise(verdict)) return conclude(dispatch, interceptor, failures, verdict)
  return Promise.resolve(verdict).then(resolved => conclude(dispatch, interceptor, failures, resolved))
}

function preHandle(dispatch: Dispatch, interceptor: PreparedInterceptor, failures: number): MaybePromise<boolean> {
  const verdict = interceptor.source.preHandle?.(dispatch.request, dispatch.reply, dispatch.endpoint.handler)
  return judge(dispatch, interceptor, failures, verdict)
}

function pass(dispatch: Dispatch, interceptor: PreparedInterceptor, failures: number): MaybePromise<boolean> {
  const { onRequest } = interceptor.source
  if (onRequest === undefined) return preHandle(dispatch, interceptor, failures)
  return andThen(
    runHook(onRequest, dispatch),
    goesOn => goesOn && dispatch.mayAnswer(failures) && preHandle(dispatch, interceptor, failures)
  )
}

function interceptFrom(start: number, dispatch: Dispatch, failures: number): MaybePromise<boolean> {
  if (!dispatch.mayAnswer(failures)) return false
  for (let index = start; index < dispatch.chain.length; index++) {
    const isLetIn = pass(dispatch, dispatch.chain[index] as PreparedInterceptor, failures)
    if (isPromise(isLetIn)) return isLetIn.then(goesOn => goesOn && interceptFrom(index + 1, dispatch, failures))
    if (!isLetIn) return false
  }
  return true
}

/** Takes over from a plain guard, once the interceptor at `index` has returned something that needs a dispatch. */
export function interceptAfter(index: number, verdict: unknown, dispatch: Dispatch): MaybePromise<boolean> {
  dispatch.chain = dispatch.endpoint.chain.interceptors
  const isLetIn = judge(dispatch, dispatch.chain[index] as PreparedInterceptor, 0, verdict)
  return andThen(isLetIn, goesOn => goesOn && interceptFrom(index + 1, dispatch, 0))
}

/** Takes the session's lock if the mapping asks for it, and runs the interceptors. Gives whether the request goes on. */
export function intercept(dispatch: Dispatch): MaybePromise<boolean> {
  const { endpoint, failures } = dispatch
  dispatch.chain = endpoint.chain.select(dispatch.request.method, dispatch.match as Matched)
  if (!endpoint.locksSession || dispatch.holdsSession) return interceptFrom(0, dispatch, failures)
  dispatch.holdsSession = true
  return lockSession(dispatch).then(() => interceptFrom(0, dispatch, failures))
}
