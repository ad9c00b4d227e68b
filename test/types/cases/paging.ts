import { Type } from '@sinclair/typebox'
import type { FastifyInstance } from 'fastify'
import { encoded, getMapping, type Infer, type Page, pageable, pageOf, restController } from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import { z } from 'zod'
import { is, Pet, pet } from './support.js'

export const paging = pageable({ sort: ['name', 'born'], defaultSort: 'born,desc' })
export const Pets = pageOf(Pet)
export const Names = pageOf(z.object({ name: z.string() }))
export const Days = pageOf(encoded(z.codec(z.int(), z.date(), { decode: n => new Date(n), encode: Number })))
export const Counts = pageOf({ type: 'integer' })
export const Nested = Type.Object({ pets: pageOf(Pet) })

is<Page<Pet>>()({} as Infer<typeof Pets>)
is<Page<{ name: string }>>()({} as Infer<typeof Names>)
is<Page<number>>()({} as Infer<typeof Counts>)
is<{ pets: Page<Pet> }>()({} as Infer<typeof Nested>)

export const pets = restController('/pets', {
  list: getMapping('', { args: { paging }, returns: Pets }, ({ paging }) => {
    is<('name' | 'born')[]>()(paging.sort.map(({ property }) => property))
    app.mvc.urlFor(byName, { paging: { ...paging, page: paging.page + 1 } })
    return paging.result([pet], '1')
  }),
  days: getMapping('/days', { args: { paging }, returns: Days }, ({ paging }) => paging.result([new Date()], 1)),
  names: getMapping('/names', { args: { paging: pageable() }, returns: Names }, ({ paging }) => {
    is<never[]>()(paging.sort.map(({ property }) => property))
    return paging.result([pet], 1n)
  })
})
const byName = getMapping('', { args: { paging: pageable({ sort: ['name', 'born'] }) } }, () => 1)

// @ts-expect-error: Type '"age"' is not assignable to type
pageable({ sort: ['name'], defaultSort: 'age' })
// @ts-expect-error: is not assignable to type
getMapping('', { args: { paging }, returns: Pets }, ({ paging }) => paging.result([{ id: 1 }], 1))

declare const app: FastifyInstance
app.mvc.urlFor(pets.members.list)
app.mvc.urlFor(pets.members.list, { paging: { page: 1, sort: ['name,desc', { property: 'born', direction: 'asc' }] } })
// @ts-expect-error: Type '"age"' is not assignable to type
app.mvc.urlFor(pets.members.list, { paging: { sort: ['age'] } })

const client = createClient<typeof pets>({ app })
export async function calls(): Promise<void> {
  const answer = await client.get('/pets', { query: { page: 1, size: 5, sort: ['born,desc', 'name'] } })
  if (answer.ok) is<number>()(answer.body.page.totalPages)
  if (answer.ok) is<(string | undefined)[]>()(answer.body.content.map(({ born }) => born))
  await client.get('/pets', { query: { sort: 'name,asc' } })
  const days = await client.get('/pets/days')
  if (days.ok) is<number[]>()(days.body.content)
  // @ts-expect-error: Type '"age"' is not assignable to type
  await client.get('/pets', { query: { sort: 'age' } })
}
