// What the manual's samples take for granted.
import { type Static, Type } from '@sinclair/typebox'
import type { FastifyInstance } from 'fastify'

export const NewPet = Type.Object({ name: Type.String({ minLength: 1 }), age: Type.Optional(Type.Integer()) })
export type NewPet = Static<typeof NewPet>
export const Pet = Type.Object({ id: Type.Integer(), ...NewPet.properties })
export type Pet = Static<typeof Pet>

export declare const app: FastifyInstance
export declare const store: {
  all(): Pet[]
  find(id: number): Pet | undefined
  search(text: string, page?: number): Pet[]
  add(pet: NewPet): Pet
  replace(id: number, pet: NewPet): Pet
  remove(id: number): boolean
}
