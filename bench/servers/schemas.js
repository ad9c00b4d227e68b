// Every contender that takes schemas gets the very same ones.
import { Type } from './root.js'

export const Greeting = Type.Object({ hello: Type.String() })

export const Id = Type.Integer({ minimum: 1 })
export const Limit = Type.Integer({ minimum: 1, maximum: 100, default: 20 })
export const Search = Type.String({ minLength: 1 })
export const Tenant = Type.String({ minLength: 1 })
export const Listing = Type.Object({
  id: Type.Integer(),
  q: Type.String(),
  limit: Type.Integer(),
  tenant: Type.String()
})

export const Order = Type.Object({
  customer: Type.String({ minLength: 1, maxLength: 100 }),
  note: Type.String(),
  quantity: Type.Integer({ minimum: 1 }),
  price: Type.Number({ minimum: 0 }),
  gift: Type.Boolean(),
  tags: Type.Array(Type.String()),
  address: Type.Object({ street: Type.String(), city: Type.String(), zip: Type.String() })
})

export const Report = Type.Object({ view: Type.String(), total: Type.Integer() })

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
