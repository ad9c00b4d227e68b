import { getMapping, pathVariable, putMapping, requestBody, restController } from '../../../dist/index.js'
import { listen } from '../plugin.js'
import { ownSchemas, resourcePath, routeGroups } from './domain.js'

export default ({ size, hasSchemas }) => (hasSchemas ? ownSchemaRoutes(size) : routeTable(size))

function ownSchemaRoutes(size) {
  const controllers = controllersOf(size, index => {
    const { id, body, result } = ownSchemas(index)
    const options = { args: { id: pathVariable(id), body: requestBody(body) }, returns: result }
    return putMapping(`${resourcePath(index)}/{id}`, options, args => ({ id: args.id, ...args.body }))
  })
  return listen({ controllers })
}

function routeTable(size) {
  const controllers = controllersOf(size, index =>
    getMapping(`${resourcePath(index)}/{id}`, ({ id }) => ({ index, id }))
  )
  return listen({ controllers })
}

function controllersOf(size, mappingAt) {
  return routeGroups(size).map((group, number) => {
    const members = Object.fromEntries(group.map(index => [`route${index}`, mappingAt(index)]))
    return restController('', { name: `Controller${number}` }, members)
  })
}
