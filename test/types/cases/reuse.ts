// Declarations that are put together by code, and not written in one piece.
import { type TSchema, Type } from '@sinclair/typebox'
import type { FastifyInstance } from 'fastify'
import {
  component,
  type ControllerOptions,
  getMapping,
  GetMapping,
  type Infer,
  type MappingMember,
  type MappingOptions,
  pathVariable,
  postMapping,
  requestBody,
  requestMapping,
  ResponseEntity,
  restController,
  RestController
} from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import { is, later, Pet, pet } from './support.js'

interface Store<T> {
  find(id: number): T | undefined
  all(): Promise<T[]>
  add(item: T): T
}

function crud<const Path extends string, S extends TSchema>(path: Path, schema: S, store: Store<Infer<S>>) {
  return restController(path, {
    show: getMapping(
      '/{id}',
      { args: { id: pathVariable(Type.Integer()) }, returns: schema },
      ({ id }) => store.find(id) ?? ResponseEntity.notFound()
    ),
    list: getMapping('', { returns: Type.Array(schema) }, () => store.all()),
    add: postMapping('', { args: { item: requestBody(schema) }, returns: schema }, ({ item }) =>
      ResponseEntity.created('/1', store.add(item as Infer<S>))
    )
  })
}

declare const store: Store<Pet>
export const pets = crud('/pets', Pet, store)
const shown = await createClient<typeof pets>().get('/pets/{id}', { path: { id: 1 } })
if (shown.ok) is<string | undefined>()(shown.body.born)

export function accepted<T>(body: T): ResponseEntity<T, 202> {
  return ResponseEntity.accepted(body)
}

const secured = { meta: { role: 'staff' }, produces: 'application/json' }
declare const loose: MappingOptions
declare const members: Record<string, MappingMember>

export const spread = restController('/spread', {
  one: getMapping('', { ...secured, returns: Pet }, () => later(pet)),
  other: getMapping('/other', secured, () => pet)
})
// A media type that has widened to `string` says nothing about the body.
const one = await createClient<typeof spread>().get('/spread')
if (one.ok) is<unknown>()(one.body)

export const listed = restController('/listed', members)
export const unchecked = restController('', { any: requestMapping('', loose, () => 1) })

export const Versioned = (path: string) => RestController(`/v1${path}`)
export const ById = () => GetMapping('/{id}', { args: { id: Type.Integer() }, returns: Pet })
export const cart = component('cart')

declare const app: FastifyInstance
export const registry = app.mvc
export const table = app.mvc.mappings()
export const why = app.mvc.explain({ method: 'GET', url: '/' })
for (const member of Object.values(members)) app.mvc.urlFor(member, { id: 1 })

enum Size {
  Small = 's',
  Large = 'l'
}
const Shapes = Type.Module({ Box: Type.Object({ inner: Type.Optional(Type.Ref('Box')), size: Type.Enum(Size) }) })
const Tree = Type.Recursive(This => Type.Object({ at: Type.Date(), children: Type.Array(This) }))
const Mixed = Type.Object({
  size: Type.Enum(Size),
  counts: Type.Record(Type.String(), Type.Integer()),
  any: Type.Unknown(),
  box: Shapes.Import('Box'),
  tree: Tree,
  patch: Type.Partial(Pet),
  owner: Type.Unsafe<{ name: string }>(Type.Ref('Owner'))
})
export const mixed = restController('', {
  echo: postMapping('/', { args: { body: requestBody(Mixed) }, returns: Mixed }, ({ body }) => {
    is<Size>()(body.size)
    is<Size>()(body.box.size)
    is<Date | undefined>()(body.patch.born)
    return body
  })
})
const echoed = await createClient<typeof mixed>().post('/', {
  body: {
    size: Size.Small,
    counts: { a: 1 },
    any: 1,
    box: { size: Size.Large },
    tree: { at: '', children: [{ at: '', children: [] }] },
    patch: {},
    owner: { name: 'a' }
  }
})
if (echoed.ok) is<string | undefined>()(echoed.body.tree.children.at(0)?.at)

// Options and paths whose exact types are not known.
declare const common: ControllerOptions
const widened = restController('/{owner}', common, {
  show: getMapping('/{id}', ({ owner, id }) => is<string>()(owner + id.trim())),
  edit: getMapping('/{id}/edit', { args: { q: Type.String() } }, args =>
    is<{ owner: string; id: string; q: string }>()(args)
  )
})
registry.urlFor(widened.members.show, { owner: 'a', id: 'b' })

export function wrap<Options extends ControllerOptions, P extends string | string[]>(
  path: P,
  options: Options
): object[] {
  return [
    restController(path, options, {
      list: getMapping(path, () => 1),
      own: getMapping('/{id}', ({ id }) => id?.trim())
    }),
    RestController(path, options),
    RestController(path as string | undefined, common as ControllerOptions | undefined),
    GetMapping(path as string | undefined)
  ]
}

@Versioned('/a')
@RestController('', common)
export class Wrapped {
  @ById()
  show() {
    return pet
  }
}

// Handlers whose exact types are not known.
export const around = <Handler extends () => number>(handler: Handler) =>
  restController('', { list: getMapping('', handler) })
export const giving = <T>(value: T) => restController('', { list: getMapping('', () => value) })
declare const untyped: ReturnType<typeof JSON.parse>
// eslint-disable-next-line @typescript-eslint/no-unsafe-argument -- as a handler from an untyped module is
restController('', { list: getMapping('', untyped), explicit: getMapping<'/a', number>('/a', () => 1) })
