import { Type } from '@sinclair/typebox'
import type { FastifyInstance } from 'fastify'
import mvc, {
  Controller,
  ControllerAdvice,
  ExceptionHandler,
  GetMapping,
  type HandlerArgs,
  ModelAttributeMethod,
  pathVariable,
  PostMapping,
  requestBody,
  RequestMapping,
  ResponseEntity,
  RestController
} from 'fastify-mvc'
import { flag, later, Pet, pet } from './support.js'

const byId = { args: { id: pathVariable(Type.Integer()) }, returns: Pet }

@RestController('/owners/{owner}/pets', { produces: 'application/json' })
export class Pets {
  @GetMapping()
  all() {
    return [pet]
  }

  @GetMapping('/{id}', byId)
  show({ id }: { id: number }) {
    return id > 0 ? pet : ResponseEntity.notFound()
  }

  @GetMapping('/{id}/again', byId)
  @RequestMapping('/{id}/too', { ...byId, method: ['GET', 'POST'] })
  async again({ id }: HandlerArgs<typeof byId>): Promise<Pet> {
    return { id: await later(id), name: 'a', kind: 'cat' }
  }

  @PostMapping('/{name}', { args: { body: requestBody(Pet), owner: pathVariable() }, status: 201 })
  add({ body, name, owner }: { body: Pet; name: string; owner: string }) {
    return { ...body, name, owner }
  }
}

@ControllerAdvice()
export class Advice {
  @ExceptionHandler(RangeError, { status: 400 })
  range({ error }: { error: RangeError }) {
    return error.message
  }

  @ModelAttributeMethod()
  year() {
    return 2026
  }
}

@Controller()
export abstract class Mistakes {
  // @ts-expect-error: Type 'number' is not assignable to type 'string'
  @GetMapping('/{id}', byId)
  parameter({ id }: { id: string }) {
    return { ...pet, name: id }
  }

  // @ts-expect-error: Property 'other' is missing
  @GetMapping('/{id}', byId)
  undeclared({ other }: { other: string }) {
    return { ...pet, name: other }
  }

  // @ts-expect-error: Type 'undefined' is not assignable to type 'string'
  @GetMapping('', { args: { q: Type.Optional(Type.String()) } })
  optional({ q }: { q: string }) {
    return q
  }

  // @ts-expect-error: Type 'number' is not assignable to type 'ResultFor<{
  @GetMapping('/{id}', byId)
  result() {
    return 5
  }

  // @ts-expect-error: Type 'undefined' is not assignable
  @GetMapping('/{id}', byId)
  resultLater() {
    return later(flag ? pet : undefined)
  }

  // @ts-expect-error: Did you mean to write 'produces'?
  @GetMapping('', { produce: 'text/csv', status: 200 })
  misspelt() {}

  // @ts-expect-error: Property 'errors' is missing
  @ExceptionHandler(RangeError)
  error({ error }: { error: AggregateError }) {
    return error.message
  }

  // @ts-expect-error: Unable to resolve signature of method decorator
  @GetMapping()
  static shared() {}
}

declare const app: FastifyInstance
await app.register(mvc, {
  controllers: [Pets, new Pets()],
  advice: [Advice],
  handlerMappings: [{ urls: { '/a': request => request.url, '/b': { view: 'b' }, '/c': { ownKind: 1 } } }]
})
