import t from 'tap'
import { fastifyRequest, requestMapping, restController } from 'fastify-mvc'
import { itemsOf, replay, scenariosOf } from './replay.js'

for (const scenario of scenariosOf('routing')) {
  let ran
  const handler = ({ request }) => {
    const { handler, pattern, variables } = request.handlerMatch
    ran = { handler: handler.member, pattern, vars: variables }
    return 'ok'
  }
  const members = scenario.mappings.map(({ id, path = [], ...conditions }) => [
    id,
    requestMapping(path, { ...conditions, args: { request: fastifyRequest() } }, handler)
  ])
  const [explained, dispatched] = [[], []]

  function observe({ statusCode: status, headers, body }, request, app) {
    const match = ran
    ran = undefined
    const { winner, status: foretold = 200, code } = app.mvc.explain(request)
    const { method, url, expect } = request
    dispatched.push({ method, url, status, match })
    explained.push({
      method,
      url,
      status: foretold,
      match: winner && { handler: winner.handler.member, pattern: winner.pattern, vars: winner.variables }
    })
    // The answer to a HEAD has no body in which to name its problem.
    const problem = status !== 500 ? undefined : method === 'HEAD' ? code : JSON.parse(body).code
    return {
      status,
      ...match,
      contentType: expect.contentType && headers['content-type']?.split(';')[0],
      allow: headers.allow && itemsOf(headers.allow),
      accept: status === 415 ? itemsOf(headers.accept) : undefined,
      ambiguous: problem && problem === 'FST_MVC_AMBIGUOUS_MAPPING'
    }
  }

  await replay(t, scenario, { controllers: [restController('', Object.fromEntries(members))] }, observe)
  if (dispatched.length > 0) t.strictSame(explained, dispatched, `${scenario.name}: explain agrees with the dispatch`)
}
