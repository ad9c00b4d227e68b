import { Fastify, listen, Type } from '../root.js'
import { ownSchemas, resourcePath } from './domain.js'

export default ({ size, hasSchemas }) => (hasSchemas ? ownSchemaRoutes(size) : routeTable(size))

function ownSchemaRoutes(size) {
  const app = Fastify()
  for (let index = 0; index < size; index++) {
    const { id, body, result } = ownSchemas(index)
    const schema = { params: Type.Object({ id }), body, response: { 200: result } }
    app.put(`${resourcePath(index)}/:id`, { schema }, request => ({ id: request.params.id, ...request.body }))
  }
  return listen(app)
}

function routeTable(size) {
  const app = Fastify()
  for (let index = 0; index < size; index++) {
    app.get(`${resourcePath(index)}/:id`, request => ({ index, id: request.params.id }))
  }
  return listen(app)
}
