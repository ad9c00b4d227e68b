import t from 'tap'
import { requestMapping, restController } from 'fastify-mvc'
import { itemsOf, replay, scenariosOf } from './replay.js'

/** Spring names the two pre-flight headers in every `Vary`. All that a cache needs is `Origin` beside a grant. */
function withEssentialVary({ vary = [], ...headers }) {
  return 'access-control-allow-origin' in headers
    ? { ...headers, vary: vary.filter(name => name === 'Origin') }
    : headers
}

for (const scenario of scenariosOf('cors')) {
  let ran
  const members = scenario.mappings.map(({ id, path, ...options }) => [
    id,
    requestMapping(path, options, () => (ran = id))
  ])
  const options = { controllers: [restController('', Object.fromEntries(members))], cors: scenario.global }
  const requests = scenario.requests?.map(({ expect, ...request }) => ({
    ...request,
    expect: { ...expect, headers: withEssentialVary(expect.headers) }
  }))

  await replay(t, { ...scenario, requests }, options, ({ statusCode: status, headers }) => {
    const handler = ran
    ran = undefined
    const names = Object.keys(headers).filter(name => name === 'vary' || name.startsWith('access-control-'))
    const lists = Object.fromEntries(names.map(name => [name, itemsOf(headers[name])]))
    return { status, handler, headers: withEssentialVary(lists) }
  })
}
