import { listen } from '../root.js'
import { appWithSessions, Visit } from './domain.js'

export default async function serve() {
  const app = await appWithSessions()
  app.get('/visit', { schema: { response: { 200: Visit } } }, ({ session }) => ({
    user: session.user,
    visits: ++session.visits
  }))
  app.post('/save', (request, reply) => {
    request.session.flash = { notice: 'Saved' }
    reply.redirect('/rows')
  })
  app.post('/cancel', (request, reply) => {
    delete request.session.draft
    reply.header('cache-control', 'no-store').redirect('/rows')
  })
  return listen(app)
}
