// Applications of many routes. Requests aim at the last one, which a linear search would find last.
import { resourcePath } from '../servers/routes/domain.js'
import { json, withBody } from './exchanges.js'

export const lastOf = size => ({
  setup: { app: 'routes', size },
  request: { path: `${resourcePath(size - 1)}/7` },
  answer: json({ index: size - 1, id: '7' })
})

const last = lastOf(10_000)

export const scale = {
  found: { ...last, title: 'The last of 10,000 routes' },
  missing: {
    ...last,
    title: 'A 404 among them',
    request: { path: `${last.request.path}/missing` },
    answer: { status: 404 }
  }
}

/** The exchange with one of the routes that have schemas of their own. */
export function ownSchemaWorkload(index) {
  const path = `${resourcePath(index)}/7`
  const resource = { name: 'first', tags: ['a'], [`field${index}`]: 1 }
  return {
    request: withBody('PUT', path, resource),
    answer: json({ id: 7, ...resource }),
    checks: [[withBody('PUT', path, { ...resource, name: '' }), { status: 400 }]]
  }
}
