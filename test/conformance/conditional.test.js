import t from 'tap'
import { checkNotModified, requestMapping, restController } from 'fastify-mvc'
import { replay, scenariosOf } from './replay.js'

for (const scenario of scenariosOf('conditional')) {
  const { etag, lastModified } = scenario
  const doc = requestMapping('/doc', { args: { isCurrent: checkNotModified() } }, ({ isCurrent }) =>
    isCurrent({ etag, lastModified }) ? undefined : 'ok'
  )
  await replay(t, scenario, { controllers: [restController('', { doc })] }, ({ statusCode: status, headers }) => ({
    status,
    headers: { etag: headers.etag, 'last-modified': headers['last-modified'] }
  }))
}
