// Hono on Node at its best: one middleware, and Ajv called directly, which fills in defaults as it validates.
import { Hono } from 'hono'
import { listen } from '../hono.js'
import { requireFromRoot } from '../root.js'
import { audit, isKnown } from '../traffic.js'
import { pageWithDays, store, withDates, withDay } from './domain.js'
import { Id, jsonSchemas } from './schemas.js'

const Ajv = requireFromRoot('ajv')
const ajv = requireFromRoot('ajv-formats')(new Ajv({ useDefaults: true }))

const isId = ajv.compile(Id)

function withBody(schema, handler) {
  const validate = ajv.compile(schema)
  return async c => {
    const body = await c.req.json().catch(() => undefined)
    return validate(body) ? handler(c, body) : c.json({ errors: validate.errors }, 400)
  }
}

function onFinish() {
  audit(this.statusCode)
}

export default function service() {
  const app = new Hono()

  app.use(async (c, next) => {
    c.env.outgoing.on('finish', onFinish)
    return (await isKnown(c.req.header('authorization'))) ? next() : c.body(null, 401)
  })

  app.get('/pets/:id', async c => {
    const id = Number(c.req.param('id'))
    return isId(id) ? c.json(withDay(await store.find(id))) : c.json({ errors: isId.errors }, 400)
  })
  app.post(
    '/pets',
    withBody(jsonSchemas.NewPet, async (c, body) => {
      const pet = await store.add(withDates(body))
      return c.json(withDay(pet), 201, { location: `/pets/${pet.id}` })
    })
  )
  app.post(
    '/imports',
    withBody(jsonSchemas.NewPets, async (c, body) => c.json(await store.addAll(body.map(withDates))))
  )
  app.get('/events', async c => c.json(await store.events()))
  app.get('/pages/plain', async c => c.json(pageWithDays(await store.page('plain'))))

  return listen(app)
}
