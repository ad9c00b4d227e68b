// The application behind every contender, so that they differ only in how a request reaches it.

export const greeting = () => ({ hello: 'world' })

export const reports = {
  summary: () => ({ view: 'summary', total: 3 }),
  detail: () => ({ view: 'detail', total: 42 }),
  all: () => ({ view: 'all', total: 45 })
}

export const toCsv = ({ view, total }) => `view,total\n${view},${total}\n`
