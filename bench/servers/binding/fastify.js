// Hand-written Fastify: a `querystring` schema, and @fastify/formbody with a `body` schema.
import { Fastify, listen, requireFromRoot, Type } from '../root.js'
import { find, Found, searchWith } from './schemas.js'

export default function searches() {
  const Search = searchWith(Type.String({ format: 'date' }))
  const response = { 200: Found }
  const answer = search => find(search, new Date(search.from), new Date(search.to))
  const app = Fastify().register(requireFromRoot('@fastify/formbody'))
  app.get('/orders', { schema: { querystring: Search, response } }, request => answer(request.query))
  app.post('/orders', { schema: { body: Search, response } }, request => answer(request.body))
  return listen(app)
}
