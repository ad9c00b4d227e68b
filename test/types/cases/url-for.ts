import { Type } from '@sinclair/typebox'
import type { FastifyInstance } from 'fastify'
import {
  getMapping,
  isoDate,
  pathVariable,
  postMapping,
  requestBody,
  requestHeader,
  ResponseEntity,
  restController,
  uriBuilder
} from 'fastify-mvc'
import { is, Pet } from './support.js'

const show = getMapping('/{id}', { args: { id: Type.Integer() } }, () => 1)

export const pets = restController('/owners/{owner}', {
  show,
  renamed: getMapping('/{id}', { args: { petId: pathVariable('id', Type.Integer()) } }, () => 1),
  several: getMapping(['/a', '/a/{b}'], () => 1),
  search: getMapping('', { args: { tags: Type.Array(Type.String()), day: isoDate(), key: requestHeader() } }, () => 1),
  add: postMapping('', { args: { pet: requestBody(Pet), uri: uriBuilder() } }, ({ uri }): ResponseEntity => {
    return ResponseEntity.created(uri.urlFor(pets.members.renamed, { owner: 'a', petId: 1 }))
  })
})
const root = restController('', { home: getMapping('', () => 1) })

declare const app: FastifyInstance
export const { urlFor } = app.mvc
const { renamed, several, search, add } = pets.members

is<string>()(urlFor('PC#show', { anything: 1 }))
urlFor('RC#home')
urlFor(root.members.home)
urlFor(show, { id: 1 })
urlFor(several, { owner: 'a' })
urlFor(several, { owner: 'a', b: 'b' })
urlFor(search, { owner: 'a', tags: ['a'] as readonly string[], day: new Date() })
urlFor(search, { owner: 'a', tags: undefined })

// @ts-expect-error: Expected 2 arguments, but got 1
urlFor(renamed)
// @ts-expect-error: Property 'petId' is missing in type '{ owner: string; }' but required in type '{ owner: string; petId: number; }'
urlFor(renamed, { owner: 'a' })
// @ts-expect-error: Type 'string' is not assignable to type 'number'
urlFor(renamed, { owner: 'a', petId: '1' })
// @ts-expect-error: 'key' does not exist in type
urlFor(search, { owner: 'a', key: 'a header' })
// @ts-expect-error: 'pet' does not exist in type
urlFor(add, { owner: 'a', pet: {} })
