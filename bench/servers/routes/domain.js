// An application of many routes.
import { Type } from '../root.js'

/** Names are all one length, so that a large table does not also mean a longer URL. */
export const resourcePath = index => `/resource-${String(index).padStart(5, '0')}`

const ROUTES_PER_CONTROLLER = 10

/** The numbers from 0 to `count - 1`, one list for each controller. */
export function routeGroups(count) {
  const groups = []
  for (let index = 0; index < count; index++) {
    if (index % ROUTES_PER_CONTROLLER === 0) groups.push([])
    groups.at(-1).push(index)
  }
  return groups
}

/** Schemas that no other route has, so that no cache can stand in for compiling them. */
export function ownSchemas(index) {
  const fields = () => ({
    name: Type.String({ minLength: 1 }),
    tags: Type.Array(Type.String()),
    [`field${index}`]: Type.Integer()
  })
  return {
    id: Type.Integer({ minimum: 1, maximum: 1000 + index }),
    body: Type.Object(fields()),
    result: Type.Object({ id: Type.Integer(), ...fields() })
  }
}
