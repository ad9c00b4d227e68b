// Text that is bound to one object.
import { json } from './exchanges.js'

const fields = 'q=green+tea&status=open&status=paid&from=2026-03-01&to=2026-03-31&minTotal=19.95&gift=false&page=2'
const answer = json({ q: 'green tea', days: 30, statuses: 2, size: 20 })
const headers = { 'content-type': 'application/x-www-form-urlencoded' }

function workload(title, requestWith) {
  const refused = [fields.replace('03-31', '02-30'), fields.replace('paid', 'lost'), `${fields}&size=101`]
  return {
    title,
    request: requestWith(fields),
    answer,
    checks: refused.map(text => [requestWith(text), { status: 400 }])
  }
}

export const binding = {
  search: workload('A query of eight fields, as one object', text => ({ path: `/orders?${text}` })),
  form: workload('The same as a form', body => ({ method: 'POST', path: '/orders', headers, body }))
}
