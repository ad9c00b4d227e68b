// The common mistakes. `^` asks for the words in the first line of the message, which is all that some tools show.
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import { getMapping, postMapping, ResponseEntity, restController } from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import { flag, later, Pet } from './support.js'

// @ts-expect-error: ^Write {id} in place of :id
getMapping('/:id', () => 1)
// @ts-expect-error: ^Write {id} in place of :id
getMapping(['/a', '/a/:id/photo'], { returns: Type.Integer() }, () => 1)
// @ts-expect-error: ^Write {owner} in place of :owner
restController('/owners/:owner', {})
// @ts-expect-error: ^Write {owner} in place of :owner
restController(':owner', { name: 'Owners' }, {})
// @ts-expect-error: ^Write {id} in place of :id
mvc.GetMapping('/:id')
// @ts-expect-error: ^Write {id} in place of :id
mvc.PutMapping('/:id', { status: 204 })
// @ts-expect-error: ^Write {owner} in place of :owner
mvc.RestController('/:owner')
// @ts-expect-error: ^Write {owner} in place of :owner
mvc.Controller('/:owner', { name: 'Owners' })
getMapping(['/pets:search', '/{id}:cancel', '/:{tag}', '/{url:https?:.+}'], () => 1)
getMapping('/:literal' as string, () => 1)
export const below = <Name extends string>(name: Name): object => getMapping(`/${name}`, () => 1)
export const at = <P extends string>(path: P) => mvc.RestController(path)

// @ts-expect-error: ^Move this into args, as in args: { body: requestBody(schema) }
postMapping('', { body: Pet }, () => 1)
// @ts-expect-error: ^Move this into args, as in args: { body: requestBody(schema) }
mvc.PostMapping('', { status: 201, body: Pet })
// @ts-expect-error: ^Move this into args, as in args: { query: schema }
getMapping('', { querystring: Pet }, () => 1)
// @ts-expect-error: ^Write returns in place of response
getMapping('', { response: { 200: Pet } }, () => 1)
// @ts-expect-error: ^Put the schemas of the request in args
postMapping('', { schema: { body: Pet } }, () => 1)

const Page = Type.Object({ items: Type.Array(Pet) })
// @ts-expect-error: ^The result has no field name; add it, or correct its spelling
getMapping('', { returns: Pet }, async () => ({ id: await later(1), nmae: 'a' }))
// @ts-expect-error: ^The result has no field name; add it, or correct its spelling
getMapping('/{name}', { returns: { 200: Pet, 409: Page } }, async ({ name }) => {
  return flag ? { id: await later(1), nmae: name } : ResponseEntity.status(409, { items: [] })
})
// @ts-expect-error: ^The result has no field name; add it, or correct its spelling
getMapping('', { returns: Page }, async () => ResponseEntity.ok({ items: [{ id: await later(1), nmae: 'a' }] }))
// @ts-expect-error: ^The result has no field id; add it, or correct its spelling
mvc.exceptionHandler(Error, { returns: Pet }, () => ({ Id: 1, name: 'a' }))

export const pets = restController('/pets', {
  list: getMapping('', () => 1),
  show: getMapping('/{id}', () => 1),
  photo: getMapping('/{id}/photo', () => 1),
  remove: mvc.deleteMapping('/{id}', () => 1)
})
const api = createClient<typeof pets>()
declare const id: number
// @ts-expect-error: ^Write the pattern /pets/{id}, and give its values in path and query
await api.get('/pets/7')
// @ts-expect-error: ^Write the pattern /pets/{id}/photo, and give its values in path and query
await api.get(`/pets/${id}/photo`, {})
// @ts-expect-error: ^Write the pattern /pets/{id}, and give its values in path and query
await api.delete(`/pets/${String(id)}`)
// @ts-expect-error: ^Write the pattern /pets, and give its values in path and query
await api.get('/pets?page=2')

// A column that a query builder could not type.
declare const row: { id: number; name: unknown; kind: 'cat'; extra: Date }
declare const loose: { id: number; name: ReturnType<typeof JSON.parse> }
// @ts-expect-error: ^The field name of the result is unknown; give it a type
getMapping('', { returns: Pet }, () => row)
// @ts-expect-error: ^The field name of the result is unknown; give it a type
getMapping('', { returns: Type.Array(Pet) }, async () => await later([row]))
// @ts-expect-error: ^The field items.name of the result is unknown; give it a type
getMapping('/{id}', { returns: { 200: Page } }, async ({ id }) => {
  return id ? ResponseEntity.ok({ items: await later([row]) }) : ResponseEntity.notFound()
})
// @ts-expect-error: ^The field name of the result is unknown; give it a type
getMapping('', { returns: Pet }, async function* () {
  yield await later(row)
})
declare const counted: { id: string | number | bigint; name: string }
declare const joined: { id: number; name: string | null }
// @ts-expect-error: ^The field id of the result
getMapping('', { returns: Type.Array(Pet) }, async () => await later([counted]))
// @ts-expect-error: ^The field name of the result
getMapping('/{id}', { returns: Pet }, async ({ id }) => (id ? await later(joined) : ResponseEntity.notFound()))
getMapping('', { returns: Pet }, () => loose)
// @ts-expect-error: ^The result has no field name
getMapping('', { returns: Type.Array(Pet) }, () => later([{ id: 1 }]))
const Cat = Type.Object({ kind: Type.Literal('cat'), lives: Type.Integer() })
const Dog = Type.Object({ kind: Type.Literal('dog'), breed: Type.String() })
// @ts-expect-error: ^parameter of type '"The field lives of the result is unknown; give it a type"'
getMapping('', { returns: Type.Union([Cat, Dog]) }, () => ({ kind: row.kind, lives: row.name }))

// @ts-expect-error: ^give paging.result(rows, total)
getMapping('', { returns: mvc.pageOf(Pet) }, () => later([{ id: 1, name: 'a' }]))
// @ts-expect-error: ^Make a rule with policy(args, test)
getMapping('', { authorize: () => true }, () => 1)
// @ts-expect-error: ^Make a rule with policy(args, test)
getMapping('', { authorize: [mvc.derived({}, () => true)] }, () => 1)
// @ts-expect-error: ^Make a rule with policy(args, test)
restController('', { authorize: mvc.derived({}, () => true) }, {})
class Unseen {
  list() {}
}
// @ts-expect-error: ^the restContract that it serves
createClient<Unseen>()
// @ts-expect-error: ^the restContract that it serves
createClient<typeof Unseen>()
