// Hand-written Fastify at its best: schemas that its serializer writes directly, and callback hooks wherever the work
// is synchronous.
import { Fastify, listen, Type } from '../root.js'
import { audit, isKnown, userOf } from '../traffic.js'
import { maySee, ORIGIN, pages, PetController, routeOptions, store, tenantOf, TIMEOUT, withDates } from './domain.js'
import { Added, Id, jsonSchemas } from './schemas.js'
import * as zod from './zod.js'

const { Pet, NewPet, NewPets, Page, Events } = jsonSchemas

const show = {
  method: 'GET',
  url: '/pets/:id',
  schema: { params: Type.Object({ id: Id }), response: { 200: Pet } },
  handler: async request => store.find(request.params.id)
}

/** Each gives the routes that take the place of `show`. */
const features = {
  none: () => [show],
  cors(app) {
    app.addHook('onRequest', (request, reply, done) => {
      const { origin } = request.headers
      reply.header('vary', 'Origin')
      if (origin === ORIGIN) reply.header('access-control-allow-origin', origin)
      else if (origin !== undefined) return void reply.code(403).send()
      done()
    })
    return [show]
  },
  // A timer of its own, since `handlerTimeout` also makes an AbortController.
  timeout(app) {
    const giveUp = reply => reply.code(503).send()
    app.decorateRequest('timer', null)
    app.addHook('onRequest', (request, reply, done) => {
      request.timer = setTimeout(giveUp, TIMEOUT, reply)
      done()
    })
    function onResponse(request, reply, done) {
      clearTimeout(request.timer)
      done()
    }
    return [{ ...show, onResponse }]
  },
  postHandle() {
    function preSerialization(request, reply, pet, done) {
      reply.header('x-status', pet.status)
      done(null, pet)
    }
    return [{ ...show, preSerialization }]
  },
  route: () => [{ ...show, ...routeOptions }],
  version() {
    const handler = async (request, reply) => {
      reply.header('vary', 'Accept-Version')
      return store.find(request.params.id)
    }
    return ['1.0.0', '2.0.0'].map(version => ({ ...show, constraints: { version }, handler }))
  },
  regex: () => [{ ...show, url: '/pets/:id(^\\d+$)' }],
  argument: () => [{ ...show, handler: async request => store.findFor(tenantOf(request), request.params.id) }],
  class() {
    const pets = new PetController(store)
    return [{ ...show, handler: request => pets.show(request.params) }]
  },
  // The result keeps its JSON Schema, which is quicker than passing it through zod.
  zod() {
    const validatorCompiler =
      ({ schema }) =>
      input => {
        const { data, error } = schema.safeParse(input)
        return error ? { error } : { value: data }
      }
    return [{ ...show, schema: { ...show.schema, params: zod.Params }, validatorCompiler }]
  },
  authority: () => [show],
  policy() {
    async function handler(request, reply) {
      const pet = await store.find(request.params.id)
      return maySee(request.user, pet) ? pet : reply.code(403).send()
    }
    return [{ ...show, handler }]
  },
  refusal: () => [show],
  open: () => [show],
  around: () => [show]
}

async function checkToken(request, reply) {
  if (!(await isKnown(request.headers.authorization))) return reply.code(401).send()
}

const signIn = isAllowed =>
  async function (request, reply) {
    const user = (request.user = await userOf(request.headers.authorization))
    if (!user) return reply.code(401).header('www-authenticate', 'Bearer').send({ status: 401, title: 'Unauthorized' })
    if (!isAllowed(user)) return reply.code(403).send()
  }

/** The hooks that take the place of `checkToken`, for the features that have rules. */
const guards = {
  authority: [signIn(user => user.scopes.includes('pets:read'))],
  policy: [signIn(() => true)],
  refusal: [signIn(() => true)],
  open: []
}

export default function service({ feature = 'none' }) {
  const app = Fastify()
  const routes = features[feature](app)

  if (feature in guards) app.decorateRequest('user', null)
  for (const guard of guards[feature] ?? [checkToken]) app.addHook('onRequest', guard)
  // A rule refuses before any interceptor, so on neither side is a refusal audited.
  if (feature !== 'refusal') {
    app.addHook('onResponse', (request, reply, done) => {
      audit(reply.statusCode)
      done()
    })
  }

  for (const route of routes) app.route(route)
  app.post('/pets', { schema: { body: NewPet, response: { 201: Pet } } }, async (request, reply) => {
    const pet = await store.add(withDates(request.body))
    reply.code(201).header('location', `/pets/${pet.id}`)
    return pet
  })
  app.post('/imports', { schema: { body: NewPets, response: { 200: Added } } }, async request =>
    store.addAll(request.body.map(withDates))
  )
  app.get('/events', { schema: { response: { 200: Events } } }, async () => store.events())

  const page = { schema: { response: { 200: Page } } }
  for (const name of Object.keys(pages)) app.get(`/pages/${name}`, page, async () => store.page(name))
  app.get('/pages/zod', page, async () => store.page('plain'))

  return listen(app)
}
