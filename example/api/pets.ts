import { Type } from '@sinclair/typebox'
import {
  deleteMapping,
  derived,
  Emitter,
  getMapping,
  ifMatch,
  pageable,
  pageOf,
  permitAll,
  policy,
  postMapping,
  putMapping,
  requestBody,
  ResponseEntity,
  restController,
  uriBuilder
} from 'fastify-mvc'
import { Id, NewPet, Pet, Search, Species } from '../shelter/schemas.js'
import { NoSuchPet, type Shelter, sortKeys } from '../shelter/shelter.js'
import { user } from './auth.js'
import { idempotencyKey } from './retries.js'

const Pets = Type.Array(Pet)
const jsonOrCsv = ['application/json', 'text/csv']
const species = Type.Optional(Type.Array(Species))

/** The function form. A bare schema in `args` is a path variable if the pattern has its name, or else a parameter. */
export function petsApi(shelter: Shelter) {
  /** The pet that the path names. It is loaded once a request, however many take it. */
  const pet = derived({ id: Id }, ({ id }) => shelter.get(id), { throws: [NoSuchPet] })

  /** Staff may change any pet, and volunteers those that they have brought in. */
  const mayChange = policy({ user, pet }, ({ user, pet }) => user.role === 'staff' || pet.keeper === user.name)

  // The controller's rule holds for each mapping that does not say `permitAll`, so a new one starts out closed.
  return restController(
    '/pets',
    { name: 'pets', authorize: user.hasAuthority('pets:write') },
    {
      list: getMapping(
        '',
        { authorize: permitAll, produces: jsonOrCsv, args: { species }, returns: Pets },
        ({ species }) => shelter.list({ species })
      ),

      // The same path and method: this one wins whenever the query has `q`.
      search: getMapping(
        '',
        { authorize: permitAll, params: 'q', produces: jsonOrCsv, args: { q: Search, species }, returns: Pets },
        ({ q, species }) => shelter.list({ text: q, species })
      ),

      page: getMapping(
        '/page',
        {
          authorize: permitAll,
          produces: 'application/json',
          args: { q: Type.Optional(Search), species, paging: pageable({ sort: sortKeys }) },
          returns: pageOf(Pet)
        },
        async ({ q, species, paging }) => {
          const filter = { text: q, species }
          return paging.result(await shelter.list(filter, paging), await shelter.count(filter))
        }
      ),

      // `returns` leaves the pet's keeper and version out of the body.
      show: getMapping('/{id}', { authorize: permitAll, args: { pet }, returns: Pet }, ({ pet }) =>
        ResponseEntity.ok(pet).eTag(pet.version)
      ),

      add: postMapping(
        '',
        {
          consumes: 'application/json',
          status: 201,
          args: { newPet: requestBody(NewPet), user, urls: uriBuilder(), idempotencyKey },
          returns: Pet
        },
        async ({ newPet, user, urls }) => {
          const added = await shelter.add(newPet, user.name)
          return ResponseEntity.created(urls.urlFor('pets.show', { id: added.id }), added).eTag(added.version)
        }
      ),

      import: postMapping(
        '/import',
        {
          consumes: jsonOrCsv,
          status: 201,
          args: { pets: requestBody(Type.Array(NewPet, { minItems: 1, maxItems: 1000 })), user, idempotencyKey },
          returns: Pets
        },
        // If one fails, the request's transaction takes back those before it.
        async ({ pets, user }) => {
          const added: Pet[] = []
          for (const pet of pets) added.push(await shelter.add(pet, user.name))
          return added
        }
      ),

      // The pet was read before the transaction began, so it is the update that compares the version.
      replace: putMapping(
        '/{id}',
        {
          authorize: mayChange,
          consumes: 'application/json',
          args: { pet, version: ifMatch(Id), changed: requestBody(NewPet) },
          returns: Pet
        },
        async ({ pet, version, changed }) => {
          const replaced = await shelter.replace(pet.id, version, changed)
          return ResponseEntity.ok(replaced).eTag(replaced.version)
        }
      ),

      remove: deleteMapping('/{id}', { authorize: mayChange, status: 204, args: { pet } }, async ({ pet }) => {
        await shelter.remove(pet.id)
      }),

      arrivals: getMapping('/arrivals', { authorize: permitAll, produces: 'text/event-stream', returns: Pet }, () => {
        const feed = new Emitter<Pet>()
        const send = (pet: Pet) => void feed.send(pet)
        shelter.events.on('arrived', send)
        feed.signal.addEventListener('abort', () => shelter.events.off('arrived', send))
        return feed
      })
    }
  )
}
