// The service's schemas. Each contender brings its own spelling of the kinds that have more than one.
import { Type } from '../root.js'
import { STATUSES } from './domain.js'

export const Id = Type.Integer({ minimum: 1 })
export const Added = Type.Object({ added: Type.Integer(), available: Type.Integer(), ages: Type.Integer() })

export function schemasWith({ day, instant, nullableText, oneOf, taggedUnion }) {
  const fields = {
    name: Type.String({ minLength: 1, maxLength: 100 }),
    born: day,
    updatedAt: instant,
    status: oneOf(STATUSES),
    note: nullableText,
    weight: Type.Number({ minimum: 0 }),
    vaccinated: Type.Boolean(),
    tags: Type.Array(Type.Object({ id: Type.Integer(), label: Type.String() }))
  }
  const Pet = Type.Object({ id: Type.Integer(), ...fields })
  const NewPet = Type.Object({
    ...fields,
    status: oneOf(STATUSES, { default: 'available' }),
    vaccinated: Type.Boolean({ default: false })
  })
  const Event = taggedUnion(
    { id: Type.Integer(), at: instant },
    {
      arrived: { shelter: Type.String() },
      weighed: { weight: Type.Number() },
      sold: { buyer: Type.String(), price: Type.Integer() }
    }
  )
  const Page = Type.Object({ total: Type.Integer(), items: Type.Array(Pet) })
  return { Pet, NewPet, NewPets: Type.Array(NewPet), Page, Events: Type.Array(Event) }
}

const textOneOf = (values, options) => Type.String({ enum: values, ...options })

// Nothing here is an `anyOf`, for which Fastify's serializer would validate each value against each branch.
export const jsonSchemas = schemasWith({
  day: Type.String({ format: 'date' }),
  instant: Type.String({ format: 'date-time' }),
  nullableText: Type.Unsafe({ type: ['string', 'null'] }),
  oneOf: textOneOf,
  taggedUnion(shared, kinds) {
    const others = Type.Partial(Type.Object(Object.assign({}, ...Object.values(kinds))))
    return Type.Object({ kind: textOneOf(Object.keys(kinds)), ...shared, ...others.properties })
  }
})
