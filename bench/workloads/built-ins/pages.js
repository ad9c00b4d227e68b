import { rows } from '../../servers/pages/domain.js'
import { COOKIE } from '../../servers/sessions/domain.js'
import { empty, json, posted, servedBy, typed } from '../exchanges.js'

const form = body => posted('/rows', 'application/x-www-form-urlencoded', body)
const inSession = (method, path) => ({ method, path, headers: { cookie: COOKIE } })
const html = body => typed('text/html', body, { vary: 'Accept-Language' })
const saved = { 'set-cookie': /^sessionId=ada\./ }

export default {
  ...servedBy('pages', {
    view: {
      title: 'A page of 20 rows, from a template',
      covers: ['model', 'ModelAndView'],
      warmFactor: 2,
      request: { path: '/rows' },
      answer: html(`<h1>Rows</h1><ul>${rows.map(({ name }) => `<li>${name}</li>`).join('')}</ul>\n`)
    },
    goodForm: {
      title: 'A form with a binding result, and a redirect',
      covers: ['modelAttribute', 'bindingResult'],
      request: form('name=Desk+lamp&price=19'),
      answer: empty(302, { location: '/rows/19' })
    },
    badForm: {
      title: 'That form with an error, shown again',
      request: form('name=Desk+lamp&price=-1'),
      answer: html(/^<input name="name" value="Desk lamp"><input name="price" value="-1">must be .*0/)
    }
  }),
  ...servedBy('sessions', {
    session: {
      title: 'A session, read and written',
      covers: ['session', 'sessionAttribute'],
      warmFactor: 2,
      request: inSession('GET', '/visit'),
      answer: json({ user: 'ada', visits: 2 }, saved)
    },
    flash: {
      title: 'A redirect with a flash attribute',
      covers: ['redirectAttributes'],
      request: inSession('POST', '/save'),
      answer: empty(302, { location: '/rows', ...saved })
    },
    sessionStatus: {
      title: 'The end of a form of several steps',
      covers: ['sessionStatus'],
      request: inSession('POST', '/cancel'),
      answer: empty(302, { location: '/rows', 'cache-control': 'no-store' })
    }
  })
}
