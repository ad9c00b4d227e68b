// The application behind every contender, so that they differ only in how a request reaches it.

export const TOKEN = 'Bearer bench'

export const greeting = () => ({ hello: 'world' })

export const reports = {
  summary: () => ({ view: 'summary', total: 3 }),
  detail: () => ({ view: 'detail', total: 42 }),
  all: () => ({ view: 'all', total: 45 })
}

export const toCsv = ({ view, total }) => `view,total\n${view},${total}\n`

export const traffic = { requests: 0 }

/** Names are all one length, so that a large table does not also mean a longer URL. */
export const resourcePath = index => `/resource-${String(index).padStart(5, '0')}`

const ROUTES_PER_CONTROLLER = 10

/** The numbers from 0 to `count - 1`, one list for each controller. */
export function routeGroups(count) {
  const groups = []
  for (let index = 0; index < count; index++) {
    if (index % ROUTES_PER_CONTROLLER === 0) groups.push([])
    groups.at(-1).push(index)
  }
  return groups
}
