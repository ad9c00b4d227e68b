import { type StaticDecode, Type } from '@sinclair/typebox'
import { isoDate, isoDateTime } from 'fastify-mvc'

export const Species = Type.Union([Type.Literal('cat'), Type.Literal('dog'), Type.Literal('rabbit')])
export type Species = StaticDecode<typeof Species>
export const allSpecies = Species.anyOf.map(choice => choice.const)

export const Id = Type.Integer({ minimum: 1 })
const Name = Type.String({ pattern: '\\S', maxLength: 60, examples: ['Pepper'] })

/** Closed, so that a misspelt field is an error and not a lost value. */
export const NewPet = Type.Object(
  {
    name: Name,
    species: Species,
    born: Type.Optional(isoDate()),
    weight: Type.Optional(Type.Number({ exclusiveMinimum: 0, maximum: 150, description: 'In kilograms' })),
    vaccinated: Type.Optional(Type.Boolean()),
    notes: Type.Optional(Type.String({ maxLength: 500 }))
  },
  { $id: 'NewPet', additionalProperties: false }
)
export type NewPet = StaticDecode<typeof NewPet>

export const Pet = Type.Object({ id: Type.Integer({ readOnly: true }), ...NewPet.properties }, { $id: 'Pet' })
export type Pet = StaticDecode<typeof Pet>

export const NewAdoption = Type.Object(
  { petId: Id, adopter: Name },
  { $id: 'NewAdoption', additionalProperties: false }
)
export type NewAdoption = StaticDecode<typeof NewAdoption>

export const Adoption = Type.Object(
  { pet: Pet, adopter: Name, approvedBy: Type.String(), approvedAt: isoDateTime() },
  { $id: 'Adoption' }
)
export type Adoption = StaticDecode<typeof Adoption>
