// From the handler's value to the response.
import { fault } from '../../resolvers/errors.js'
import type { Model } from '../../resolvers/model.js'
import { isContent, writeBody } from '../../resolvers/results/body.js'
import type { PendingWrite, Result } from '../../resolvers/results/contract.js'
import { isRedirectOrForward, redirectPrefix, type View } from '../../resolvers/results/model-and-view.js'
import { ResponseEntity } from '../../resolvers/results/response-entity.js'
import { held } from '../../resolvers/results/stream.js'
import { storeAttributes } from '../../resolvers/session/attributes.js'
import type { MaybePromise } from '../../resolvers/support.js'
import { redirect } from '../views/redirect.js'
import { type Dispatch, type Stage, stage } from './dispatch.js'
import { forward } from './forward.js'
import { awaitable, runStages } from './runner.js'

/** Closes a result's stream when the request completes, in case an interceptor fails or replaces the result. */
export function releaseAtCompletion(dispatch: Dispatch, value: unknown): void {
  const { results, reply } = dispatch
  const body: unknown = value instanceof ResponseEntity ? value.content : value
  if (body === reply || !isContent(held(body), dispatch, results)) return
  dispatch.onComplete(() => results.discard(body, dispatch))
}

function noteStatus(dispatch: Dispatch, result: Result): Result {
  dispatch.statusBefore = result.status
  return result
}

/** Lets the return-value handlers turn the value into a `Result`. Nothing is written yet. */
export const toResult: Stage = stage({
  run(dispatch, value: unknown) {
    if (value === dispatch.reply) dispatch.answer.holder?.expect()
    const result = dispatch.results.resultOf(value, dispatch)
    return result instanceof Promise ? result.then(later => noteStatus(dispatch, later)) : noteStatus(dispatch, result)
  },
  cancel: (dispatch, value: unknown) => dispatch.results.discard(value, dispatch),
  followsAnswer: true
})

const discardResult = (dispatch: Dispatch, { body }: Result): void => dispatch.results.discard(body, dispatch)

/**
 * A stage that gets the `Result` and gives it on. As in Spring, it also runs for a handler that has sent its own reply.
 */
export function resultStage(
  name: string | undefined,
  run: (dispatch: Dispatch, result: Result) => MaybePromise<Result>
): Stage {
  return stage({ name, run, cancel: discardResult, followsAnswer: true })
}

export const storeSessionAttributes: Stage = resultStage('session attributes', (dispatch, result) => {
  releaseAtCompletion(dispatch, result.body)
  storeAttributes(dispatch, dispatch.endpoint.sessionAttributes)
  return result
})

const sendPage: Stage = stage({
  run(dispatch, page: unknown) {
    const { reply, results } = dispatch
    if (page === reply) return undefined // the view has sent the page, or will
    if (page === undefined) throw fault('FST_MVC_VIEW_FAILED', 'The view neither sent a reply nor returned the page')
    if (!reply.hasHeader('content-type')) reply.type('text/html; charset=utf-8')
    return writeBody(page, dispatch, results)
  },
  cancel: toResult.cancel
})

/** Renders a view, or follows a `redirect:` or a `forward:`. */
function render(dispatch: Dispatch, view: string | View, model: Model): unknown {
  const { request, reply, environment, results } = dispatch
  const { views, prefix } = dispatch.endpoint.registration
  if (isRedirectOrForward(view)) {
    const target = view.slice(view.indexOf(':') + 1)
    return view.startsWith(redirectPrefix) ? redirect(dispatch, target, prefix) : forward(dispatch, target, model)
  }

  const resolveView = (): unknown =>
    typeof view === 'string' ? views.resolve(view, environment.locale(request, reply), request) : view
  const renderView = (_: Dispatch, found: View): unknown => {
    const label = results.negotiator.declared(dispatch)?.textLabel
    if (label !== undefined) reply.type(label)
    const page = found.render({ ...dispatch.variables, ...dispatch.attributes, ...model }, request, reply)
    return page === undefined ? reply : awaitable(page, dispatch)
  }
  return runStages(dispatch, [stage({ run: resolveView }), stage({ run: renderView }), sendPage])
}

function write(dispatch: Dispatch, { status, body, view, model }: Result): unknown {
  const { reply, results, responseStream } = dispatch
  if (status !== dispatch.statusBefore) dispatch.setStatus(status)
  else if (status === 204 && body === undefined && view === undefined && reply.statusCode === 200) reply.code(204)

  if (view !== undefined) {
    results.discard(body, dispatch)
    return render(dispatch, view, model ?? {})
  }
  if (body === reply) return undefined // the handler will send it
  return body !== undefined && body === responseStream ? responseStream.start() : writeBody(body, dispatch, results)
}

export const writeResult: readonly Stage[] = [
  stage({ name: 'write', run: write, cancel: discardResult }),
  stage({
    run: (_, rest: PendingWrite | undefined) => rest?.send(),
    cancel: (_, rest: PendingWrite | undefined) => rest?.discard?.()
  })
]
