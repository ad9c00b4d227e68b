import { getMapping, isoDate, postMapping, restController } from '../../../dist/index.js'
import { listen } from '../plugin.js'
import { find, Found, searchWith } from './schemas.js'

export default function searches() {
  const options = { args: { search: searchWith(isoDate()) }, returns: Found }
  const answer = ({ search }) => find(search, search.from, search.to)
  const orders = restController('/orders', {
    byQuery: getMapping('', options, answer),
    byForm: postMapping('', options, answer)
  })
  return listen({ controllers: [orders] })
}
