import { isJsonType, jsonType } from '../../resolvers/converters/json.js'
import type { Accept } from '../../resolvers/http/accept.js'
import { MediaType } from '../../resolvers/http/media-type.js'
import { addVary } from '../../resolvers/http/vary.js'
import { replaceMethod } from '../../resolvers/internals/replace-method.js'
import { ModelAndView } from '../../resolvers/results/model-and-view.js'
import { acceptOf } from '../exceptions/choose-handler.js'
import {
  answerByDefault,
  asProblem,
  detailsOf,
  logError,
  noteError,
  sendProblem,
  statusOf
} from '../exceptions/problem-details.js'
import { type Dispatch, stage } from './dispatch.js'
import { addModelAttribute } from './handler-stages.js'
import { rememberLocale } from './request-stages.js'
import { toResult, writeResult } from './result-stages.js'
import { start } from './runner.js'

const html = new MediaType('text', 'html')

/** Whether the client ranks HTML above JSON, as a browser does for a page and not for a `fetch`. */
function prefersHtml({ ranges }: Accept): boolean {
  const takesJson = (range: MediaType): boolean => isJsonType(range) || range.includes(jsonType)
  const best = ranges.find(range => takesJson(range) || range.includes(html))
  return best !== undefined && !takesJson(best)
}

/** Answers an error that no exception handler has: with the `errorView`, if there is one and the client wants a page. */
export function answerUnhandled(dispatch: Dispatch, error: Error): void {
  const { request, reply } = dispatch
  const { errorPage, advice } = dispatch.endpoint.registration
  if (errorPage !== undefined) addVary(reply, 'Accept')
  if (errorPage === undefined || !prefersHtml(acceptOf(dispatch)))
    return answerByDefault(dispatch, error, dispatch.hookStatus)

  dispatch.cancelFor(error)
  const status = statusOf(error, dispatch.hookStatus)
  const problem = asProblem(error, status, dispatch)
  logError(error, reply, status)
  const begin = (): void => {
    noteError(error, status, dispatch)
    dispatch.setResultHeaders(problem.headers ?? {})
  }
  begin()
  dispatch.resetModel()
  dispatch.results = errorPage.results
  replaceMethod(dispatch, 'onError', (_, cause) => {
    reply.log.error({ err: cause }, 'fastify-mvc: the error page failed')
    dispatch.cancelFor(error)
    begin()
    sendProblem(dispatch, problem)
  })
  dispatch.lastResort = problem
  // The page gets the model attributes of advice only, since the controller's own methods may be what has failed.
  const modelMethods = dispatch.advice.flatMap(one => (advice.includes(one) ? one.modelMethods : []))
  const page = new ModelAndView(errorPage.view, { problem: detailsOf(problem, request) }, problem.statusCode)
  // For a request that matched no mapping, no stage has yet put the language from the URL in the locale cookie.
  const remember = dispatch.outcome.kind === 'match' ? [] : [rememberLocale]
  void start(dispatch, [
    ...remember,
    ...modelMethods.map(addModelAttribute),
    stage({ run: () => page }),
    toResult,
    ...writeResult
  ])
}
