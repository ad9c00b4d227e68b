import { Type } from '@sinclair/typebox'
import {
  deleteMapping,
  Emitter,
  getMapping,
  postMapping,
  putMapping,
  requestBody,
  ResponseEntity,
  restController,
  uriBuilder
} from 'fastify-mvc'
import { Id, NewPet, Pet, Search, Species } from '../shelter/schemas.js'
import type { Shelter } from '../shelter/shelter.js'
import { staffOnly } from './auth.js'

const Pets = Type.Array(Pet)
const jsonOrCsv = ['application/json', 'text/csv']
const species = Type.Optional(Type.Array(Species))

/** The function form. A bare schema in `args` is a path variable if the pattern has its name, or else a parameter. */
export const petsApi = (shelter: Shelter) =>
  restController(
    '/pets',
    { name: 'pets' },
    {
      list: getMapping('', { produces: jsonOrCsv, args: { species }, returns: Pets }, ({ species }) =>
        shelter.list({ species })
      ),

      // The same path and method: this one wins whenever the query has `q`.
      search: getMapping(
        '',
        { params: 'q', produces: jsonOrCsv, args: { q: Search, species }, returns: Pets },
        ({ q, species }) => shelter.list({ text: q, species })
      ),

      show: getMapping('/{id}', { args: { id: Id }, returns: Pet }, ({ id }) => shelter.get(id)),

      add: postMapping(
        '',
        {
          ...staffOnly,
          consumes: 'application/json',
          status: 201,
          args: { pet: requestBody(NewPet), urls: uriBuilder() },
          returns: Pet
        },
        async ({ pet, urls }) => {
          const added = await shelter.add(pet)
          return ResponseEntity.created(urls.urlFor('pets#show', { id: added.id }), added)
        }
      ),

      import: postMapping(
        '/import',
        {
          ...staffOnly,
          consumes: jsonOrCsv,
          status: 201,
          args: { pets: requestBody(Type.Array(NewPet, { minItems: 1, maxItems: 1000 })) },
          returns: Pets
        },
        // If one fails, the request's transaction takes back those before it.
        async ({ pets }) => {
          const added: Pet[] = []
          for (const pet of pets) added.push(await shelter.add(pet))
          return added
        }
      ),

      replace: putMapping(
        '/{id}',
        { ...staffOnly, consumes: 'application/json', args: { id: Id, pet: requestBody(NewPet) }, returns: Pet },
        ({ id, pet }) => shelter.replace(id, pet)
      ),

      remove: deleteMapping('/{id}', { ...staffOnly, status: 204, args: { id: Id } }, async ({ id }) => {
        await shelter.remove(id)
      }),

      arrivals: getMapping('/arrivals', { produces: 'text/event-stream', returns: Pet }, () => {
        const feed = new Emitter<Pet>()
        const send = (pet: Pet) => void feed.send(pet)
        shelter.events.on('arrived', send)
        feed.signal.addEventListener('abort', () => shelter.events.off('arrived', send))
        return feed
      })
    }
  )
