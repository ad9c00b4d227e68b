import { multipartType, receiveUpload } from '../../resolvers/body/upload.js'
import { isRead } from '../../resolvers/http/conditional.js'
import { parseContentType } from '../../resolvers/http/media-type.js'
import { hasPlugin } from '../../resolvers/plugins.js'
import { isContent, writeBody } from '../../resolvers/results/body.js'
import { type ResultComposite, setStatus } from '../../resolvers/results/composite.js'
import type { Result } from '../../resolvers/results/contract.js'
import { restoreAttributes, storeAttributes } from '../../resolvers/session/attributes.js'
import { takeFlash } from '../../resolvers/session/flash.js'
import { andThen, inTurn, isPromise, type MaybePromise } from '../../resolvers/support.js'
import { render } from '../views/render.js'
import type { Dispatch } from './dispatch.js'

function hasUnreadUpload({ request, upload, endpoint, registration }: Dispatch): boolean {
  if (!endpoint.needs.upload || endpoint.needs.stream || upload !== undefined || isRead(request.method)) return false
  const isMultipart = parseContentType(request.headers['content-type'])?.essence === multipartType
  return isMultipart && hasPlugin(registration.environment.app, '@fastify/multipart')
}

/** The attributes kept in the session, then flash attributes, then the model attribute methods for whatever is still missing. */
function fillModel(dispatch: Dispatch): MaybePromise<void> {
  const { endpoint, model, request, failures } = dispatch
  if (endpoint.sessionAttributes.length > 0) restoreAttributes(dispatch, endpoint.sessionAttributes)
  // A HEAD, as link checkers send, must not use up a message that nobody then sees.
  const flash = endpoint.takesFlash && request.method !== 'HEAD' ? takeFlash(request) : undefined
  for (const [name, value] of Object.entries(flash ?? {})) model.restored.add((model.values[name] = value))
  return inTurn(endpoint.modelMethods, ({ name, invocable }) => {
    if (Object.hasOwn(model.values, name) || dispatch.failures !== failures) return undefined
    return andThen(invocable.invoke(dispatch), value => {
      if (value !== undefined) model.values[name] = value
    })
  })
}

/** Writes a result, with whatever `postHandle` has made of it. `status` is the one that it had before. */
function write(dispatch: Dispatch, results: ResultComposite, result: Result, status: number): unknown {
  const { reply } = dispatch
  const { body, view } = result
  if (dispatch.isOver) return results.discard(body, dispatch)
  if (result.status !== status) setStatus(dispatch, result.status)
  else if (status === 204 && body === undefined && view === undefined && reply.statusCode === 200) reply.code(204)

  if (view !== undefined) {
    results.discard(body, dispatch)
    return render(dispatch, view, result.model ?? {}, results)
  }
  if (body === reply) return undefined // the handler will send it
  return body !== undefined && body === dispatch.responseStream
    ? dispatch.responseStream.start()
    : writeBody(body, dispatch, results)
}

function finish(dispatch: Dispatch, result: Result): unknown {
  const { endpoint, chain, request, reply, failures } = dispatch
  const { results, sessionAttributes, handler } = endpoint
  const { status, body } = result
  if (sessionAttributes.length === 0 && !endpoint.chain.hasPostHandle) return write(dispatch, results, result, status)

  // Should postHandle fail, or put something in its place, a stream must still be released.
  if (body !== reply && isContent(body, dispatch, results)) dispatch.onComplete(() => results.discard(body, dispatch))
  const isCurrent = (): boolean => dispatch.failures === failures
  const handled = inTurn(chain.toReversed(), ({ source }) => {
    const outcome = isCurrent() && source.postHandle?.(request, reply, handler, result)
    // `reply.header()` returns the reply, which as a promise waits for the response that is waiting for this.
    return outcome === reply ? undefined : outcome
  })
  return andThen(handled, () => {
    if (!isCurrent()) return undefined
    if (sessionAttributes.length > 0) storeAttributes(dispatch, sessionAttributes)
    return write(dispatch, results, result, status)
  })
}

/** Goes on with a handler's value, unless the request has failed, or timed out, since it had this many `failures`. */
function withResult(
  dispatch: Dispatch,
  results: ResultComposite,
  failures: number,
  value: unknown,
  next: (dispatch: Dispatch, result: Result) => unknown
): unknown {
  if (value !== dispatch.reply && isPromise(value)) {
    return Promise.resolve(value).then(resolved => withResult(dispatch, results, failures, resolved, next))
  }
  if (dispatch.failures !== failures) return results.discard(value, dispatch)
  const result = results.resultOf(value, dispatch)
  if (!isPromise(result)) return next(dispatch, result)
  return result.then(resolved =>
    dispatch.failures === failures ? next(dispatch, resolved) : results.discard(resolved.body, dispatch)
  )
}

/** Writes what an exception handler has returned. No `postHandle` runs after an error. */
export function writeValue(dispatch: Dispatch, results: ResultComposite, failures: number, value: unknown): unknown {
  return withResult(dispatch, results, failures, value, (_, result) => write(dispatch, results, result, result.status))
}

/** Goes on with what the handler has returned. It was called when the request had this many `failures`. */
export function handleValue(dispatch: Dispatch, value: unknown, failures = 0): unknown {
  const { request, reply, endpoint } = dispatch
  const { results } = endpoint
  if (value !== reply && isPromise(value)) {
    return Promise.resolve(value).then(resolved => handleValue(dispatch, resolved, failures))
  }
  const isOpen = endpoint.isDataWritable && !dispatch.isDecided && dispatch.mayAnswer(failures)
  if (isOpen && results.writeData(value, request, reply)) return undefined
  return withResult(dispatch, results, failures, value, finish)
}

function invoke(dispatch: Dispatch): unknown {
  const { endpoint, failures } = dispatch
  return handleValue(dispatch, endpoint.invocable.invoke(dispatch), failures)
}

/** From the parsed request to the response: the model, the arguments, the handler, `postHandle` and the result. */
export function handle(dispatch: Dispatch): unknown {
  const { endpoint, failures } = dispatch
  const readsUpload = hasUnreadUpload(dispatch)
  if (!readsUpload && !endpoint.needsModel) return invoke(dispatch)

  const unlessOver = (step: (dispatch: Dispatch) => unknown) => (): unknown =>
    dispatch.mayAnswer(failures) ? step(dispatch) : undefined
  const upload = readsUpload ? receiveUpload(dispatch, endpoint.limits) : undefined
  return andThen(andThen(upload, unlessOver(fillModel)), unlessOver(invoke))
}
