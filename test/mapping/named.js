import * as packaged from 'fastify-mvc'

/** A mapping that answers with its own key in the header `x-handler`, which a HEAD has too, and its variables as JSON. */
export function reporting(path, options = {}, { fastifyReply, fastifyRequest, requestMapping } = packaged) {
  const args = { request: fastifyRequest(), reply: fastifyReply() }
  return requestMapping(path, { ...options, args }, ({ request, reply }) => {
    const { handler, variables } = request.handlerMatch
    reply.header('x-handler', handler.member)
    return JSON.stringify(variables)
  })
}

/** A controller of such mappings. Each is given as a path, or as options with a `path`. */
export function named(mappings, path = '', options = {}, api = packaged) {
  const members = Object.entries(mappings).map(([key, given]) => {
    const { path = '', ...conditions } = typeof given === 'string' ? { path: given } : given
    return [key, reporting(path, conditions, api)]
  })
  return api.restController(path, options, Object.fromEntries(members))
}

/** The key of the mapping that answered, or else the status. */
export const winnerOf = ({ headers, statusCode }) => headers['x-handler'] ?? statusCode

/** Checks rows of `[request, winner or status]`. A request is a URL, `'METHOD url'`, or what `inject` takes. */
export async function checkWinners(t, app, rows, deliver = request => app.inject(request)) {
  for (const [given, wanted] of rows) {
    const [url, method = 'GET'] = typeof given === 'string' ? given.split(' ').reverse() : []
    const request = url === undefined ? given : { method, url }
    t.equal(winnerOf(await deliver(request)), wanted, JSON.stringify(given).slice(0, 200))
  }
}
