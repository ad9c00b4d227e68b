// Every contender that takes schemas gets the very same ones.
import { Type } from '../root.js'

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

export const Tags = Type.Array(Type.String())
export const Tagged = Type.Object({ tags: Tags })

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
