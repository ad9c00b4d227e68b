import t from 'tap'
import { controller, exceptionHandler, getMapping, requestParam, ResponseEntity } from 'fastify-mvc'
import { until } from '../support/app.js'
import { replay, scenariosOf } from './replay.js'

class Conflict extends Error {}

function interceptorFor({ id, include, exclude, pre, post, after }, trace) {
  const step = (name, action) => {
    trace.push(`${id}.${name}`)
    if (action === 'throw') throw new Error(`${id} failed in ${name}`)
  }
  return {
    include,
    exclude,
    preHandle(_request, reply) {
      step('pre', pre)
      if (pre === 'false') reply.code(403)
      return pre !== 'false'
    },
    postHandle: () => step('post', post),
    afterCompletion: (_request, _reply, _handler, error) => step(error ? 'after(error)' : 'after', after)
  }
}

function controllerFor(kind, trace) {
  const options = { responseBody: kind !== 'view', args: kind === 'missing-arg' ? { need: requestParam() } : {} }
  return controller('/api', {
    item: getMapping('/{area}/{item}', options, () => {
      trace.push('handler')
      if (kind === 'throw') throw new Error('The handler failed')
      if (kind === 'throw-handled') throw new Conflict()
      return 'ok'
    }),
    conflict: exceptionHandler(Conflict, () => ResponseEntity.status(409))
  })
}

for (const { name, interceptors, handler, url, expect } of scenariosOf('interceptors')) {
  const trace = []
  const view = { render: () => (trace.push('render'), 'page') }
  // The first interceptor is the last to complete, and so tells when the trace is whole.
  let isRunning = false
  const watcher = { preHandle: () => void (isRunning = true), afterCompletion: () => void (isRunning = false) }
  const options = {
    controllers: [controllerFor(handler, trace)],
    interceptors: [watcher, ...interceptors.map(interceptor => interceptorFor(interceptor, trace))],
    viewResolvers: [{ resolveViewName: () => view }]
  }
  await replay(
    t,
    { name, requests: [{ method: 'GET', url, headers: {}, expect }] },
    options,
    async ({ statusCode }) => {
      await until(() => !isRunning)
      return { status: statusCode, trace }
    }
  )
}
