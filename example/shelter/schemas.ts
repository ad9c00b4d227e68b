import { type StaticDecode, Type } from '@sinclair/typebox'
import { isoDate, isoDateTime } from 'fastify-mvc'

export const Species = Type.Union([Type.Literal('cat'), Type.Literal('dog'), Type.Literal('rabbit')])
export type Species = StaticDecode<typeof Species>
export const allSpecies = Species.anyOf.map(choice => choice.const)

export const Id = Type.Integer({ minimum: 1, maximum: Number.MAX_SAFE_INTEGER })

// Postgres has no NUL character, no half of a surrogate pair, and no year 0.
const storable = '[^\\u0000\\p{Cs}]*$'
const text = { pattern: `^${storable}`, errorMessage: { pattern: 'has a character that cannot be stored' } }
const Day = isoDate({
  pattern: '^(?!0000)',
  errorMessage: { pattern: 'is before the year 1' },
  examples: ['2024-05-01']
})

export const Search = Type.String(text)
const Notes = Type.String({ ...text, maxLength: 500, examples: ['Likes boxes'] })
const Name = Type.String({
  pattern: `^(?=\\s*\\S)${storable}`,
  errorMessage: { pattern: 'is blank, or has a character that cannot be stored' },
  maxLength: 60,
  examples: ['Pepper']
})

/** Closed, so that a misspelt optional field is an error and not a lost value. */
export const NewPet = Type.Object(
  {
    name: Name,
    species: Species,
    born: Type.Optional(Day),
    weight: Type.Optional(Type.Number({ exclusiveMinimum: 0, maximum: 150, description: 'In kilograms' })),
    vaccinated: Type.Optional(Type.Boolean()),
    notes: Type.Optional(Notes)
  },
  { $id: 'NewPet', additionalProperties: false }
)
export type NewPet = StaticDecode<typeof NewPet>

export const Pet = Type.Object({ id: Type.Integer({ readOnly: true }), ...NewPet.properties }, { $id: 'Pet' })
export type Pet = StaticDecode<typeof Pet>

/** Open, so edition 2 takes out whatever else was sent. */
export const NewAdoption = Type.Object({ petId: Id, adopter: Name }, { $id: 'NewAdoption' })
export type NewAdoption = StaticDecode<typeof NewAdoption>

export const Adoption = Type.Object(
  { pet: Pet, adopter: Name, approvedBy: Type.String(), approvedAt: isoDateTime() },
  { $id: 'Adoption' }
)
export type Adoption = StaticDecode<typeof Adoption>
