import { listen, requireFromRoot } from '../root.js'
import { NewRow } from '../rows.js'
import { appWithViews, rows } from './domain.js'

const view = (reply, name, model) => reply.header('vary', 'Accept-Language').view(name, model)

export default async function serve() {
  const app = await appWithViews()
  await app.register(requireFromRoot('@fastify/formbody'))
  app.get('/rows', (request, reply) => view(reply, 'rows', { title: 'Rows', rows }))
  app.post('/rows', { schema: { body: NewRow }, attachValidation: true }, ({ body, validationError }, reply) => {
    if (validationError === undefined) return void reply.redirect(`/rows/${body.price}`)
    const error = name => validationError.validation.find(({ instancePath }) => instancePath === `/${name}`)?.message
    return view(reply, 'form', { form: { text: name => body[name], error } })
  })
  return listen(app)
}
