import * as mvc from '../../../dist/index.js'
import { listen } from '../plugin.js'
import { appWithSessions, Visit } from './domain.js'

export default async function serve() {
  const args = { user: mvc.sessionAttribute(), session: mvc.session() }
  const api = mvc.restController('', {
    visit: mvc.getMapping('/visit', { args, returns: Visit }, ({ user, session }) => ({
      user,
      visits: ++session.visits
    }))
  })
  const pages = mvc.controller('', {
    save: mvc.postMapping('/save', { args: { next: mvc.redirectAttributes() } }, ({ next }) => {
      next.flash('notice', 'Saved')
      return 'redirect:/rows'
    })
  })
  const wizard = mvc.controller(
    '',
    { sessionAttributes: ['draft'] },
    {
      cancel: mvc.postMapping('/cancel', { args: { status: mvc.sessionStatus() } }, ({ status }) => {
        status.setComplete()
        return 'redirect:/rows'
      })
    }
  )
  return listen({ controllers: [api, pages, wizard], viewResolvers: [] }, await appWithSessions())
}
