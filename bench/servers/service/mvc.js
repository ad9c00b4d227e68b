// The plugin as its manual has it, with no spelling chosen for speed.
import {
  argument,
  GetMapping,
  getMapping,
  isoDate,
  isoDateTime,
  postMapping,
  requestBody,
  ResponseEntity,
  RestController,
  restController
} from '../../../dist/index.js'
// A build that this one is compared with may lack these, and a named import of them would then fail.
import * as newer from '../../../dist/index.js'
import { listen } from '../plugin.js'
import { Type } from '../root.js'
import { audit, isKnown, userOf } from '../traffic.js'
import { maySee, ORIGIN, pages, PetController, routeOptions, store, tenantOf, TIMEOUT } from './domain.js'
import { Added, Id, schemasWith } from './schemas.js'
import * as zod from './zod.js'

const { Pet, NewPet, NewPets, Page, Events } = schemasWith({
  day: isoDate(),
  instant: isoDateTime(),
  nullableText: Type.Union([Type.String(), Type.Null()]),
  oneOf: (values, options) =>
    Type.Union(
      values.map(value => Type.Literal(value)),
      options
    ),
  taggedUnion: (shared, kinds) =>
    Type.Union(Object.entries(kinds).map(([kind, own]) => Type.Object({ kind: Type.Literal(kind), ...shared, ...own })))
})

const declared = { args: { id: Id }, returns: Pet }

const show = ({ path = '/{id}', handler = async ({ id }) => store.find(id), ...options } = {}) =>
  getMapping(path, { ...declared, ...options }, handler)

const serving = (members, options = {}) => ({ pets: restController('/pets', options, members) })

const bearer = () =>
  newer.authentication({
    schemes: { token: { type: 'http', scheme: 'bearer' } },
    authenticate: request => userOf(request.headers.authorization),
    authorities: user => user.scopes
  })

const guard = {
  async preHandle(request, reply) {
    if (!(await isKnown(request.headers.authorization))) return reply.code(401).send()
  }
}
const auditor = { afterCompletion: (request, reply) => audit(reply.statusCode) }

/** Each gives the controller that shows one pet, and any options of the plugin. */
const features = {
  none: () => serving({ show: show() }),
  cors: () => serving({ show: show({ cors: { origins: ORIGIN } }) }),
  timeout: () => serving({ show: show({ timeout: TIMEOUT }) }),
  postHandle() {
    function postHandle(request, reply, handler, result) {
      reply.header('x-status', result.body.status)
    }
    return serving({ show: show() }, { interceptors: [{ postHandle }] })
  },
  route: () => serving({ show: show({ route: routeOptions }) }),
  version: () => ({
    ...serving({ first: show({ version: '1.0' }), second: show({ version: '2.0' }) }),
    apiVersion: { header: 'Accept-Version' }
  }),
  regex: () => serving({ show: show({ path: '/{id:\\d+}' }) }),
  argument() {
    const args = { id: Id, tenant: argument(tenantOf) }
    return serving({ show: show({ args, handler: async ({ id, tenant }) => store.findFor(tenant, id) }) })
  },
  // What `experimentalDecorators` makes of the two decorators.
  class() {
    const { prototype } = PetController
    GetMapping('/{id}', declared)(prototype, 'show', Object.getOwnPropertyDescriptor(prototype, 'show'))
    RestController('/pets')(PetController)
    return { pets: new PetController(store) }
  },
  zod: () => serving({ show: show({ args: { id: zod.Id }, returns: zod.Pet }) }),
  authority: () => ({
    ...serving({ show: show({ authorize: bearer().hasAuthority('pets:read') }) }),
    interceptors: [auditor]
  }),
  policy() {
    const pet = newer.derived({ id: Id }, ({ id }) => store.find(id))
    const authorize = newer.policy({ user: bearer(), pet }, ({ user, pet }) => maySee(user, pet))
    return {
      ...serving({ show: show({ args: { pet }, authorize, handler: async ({ pet }) => pet }) }),
      interceptors: [auditor]
    }
  },
  refusal: () => ({ ...serving({ show: show({ authorize: bearer() }) }), interceptors: [] }),
  open: () => ({
    ...serving({ show: show({ authorize: newer.permitAll }) }, { authorize: bearer() }),
    interceptors: [auditor]
  }),
  around() {
    const transactional = { aroundResponse: async (request, reply, handler, proceed) => await proceed() }
    return { ...serving({ show: show() }), interceptors: [guard, auditor, transactional] }
  }
}

export default function service({ feature = 'none' }) {
  const { pets, ...options } = features[feature]()

  const page = name => [name, getMapping(`/pages/${name}`, { returns: Page }, async () => store.page(name))]
  const others = restController('', {
    add: postMapping('/pets', { args: { body: requestBody(NewPet) }, returns: Pet }, async ({ body }) => {
      const pet = await store.add(body)
      return ResponseEntity.created(`/pets/${pet.id}`, pet)
    }),
    addAll: postMapping('/imports', { args: { body: requestBody(NewPets) }, returns: Added }, async ({ body }) =>
      store.addAll(body)
    ),
    events: getMapping('/events', { returns: Events }, async () => store.events()),
    ...Object.fromEntries(Object.keys(pages).map(page)),
    zod: getMapping('/pages/zod', { returns: zod.Page }, async () => store.page('plain'))
  })

  return listen({ controllers: [pets, others], interceptors: [guard, auditor], ...options })
}
