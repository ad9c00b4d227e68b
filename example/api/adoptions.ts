import { Type } from '@sinclair/typebox'
import { GetMapping, PostMapping, requestBody, RestController } from 'fastify-mvc'
import { Adoption, NewAdoption } from '../shelter/schemas.js'
import type { Shelter } from '../shelter/shelter.js'
import { user, type User } from './auth.js'
import { idempotencyKey } from './retries.js'

/** The class form. Each decorator checks its method's parameter and result against the schemas at compile time. */
@RestController('/adoptions', {
  name: 'adoptions',
  authorize: user.hasAuthority('adoptions'),
  produces: 'application/json'
})
export class AdoptionController {
  readonly #shelter: Shelter

  constructor(shelter: Shelter) {
    this.#shelter = shelter
  }

  @GetMapping('', { returns: Type.Array(Adoption) })
  list() {
    return this.#shelter.adoptions()
  }

  @PostMapping('', {
    consumes: 'application/json',
    status: 201,
    args: { adoption: requestBody(NewAdoption), user, idempotencyKey },
    returns: Adoption
  })
  approve({ adoption, user }: { adoption: NewAdoption; user: User }) {
    return this.#shelter.adopt(adoption, user.name)
  }
}
