import { strictEqual } from 'node:assert'
import fc from 'fast-check'
import { getMapping, restController } from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'

// Set SEED and RUNS for a longer search.
const runs = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 500) }

const names = ['vi', 'view', 'v']
const values = ['', 'a', 'a=b']

/** Exactly one takes any query. It is named for the first of `names` that is there, and for the value of that. */
const paramsByMapping = Object.fromEntries([
  ...names.flatMap((name, index) => {
    const absent = names.slice(0, index).map(earlier => `!${earlier}`)
    return [
      ...values.map(value => [`${name} is '${value}'`, [...absent, `${name}=${value}`]]),
      [`${name} is something else`, [...absent, name, ...values.map(value => `${name}!=${value}`)]]
    ]
  }),
  ['none', names.map(name => `!${name}`)]
])

function expectedMapping(pairs) {
  const first = names.map(name => pairs.find(pair => pair.name === name)).find(Boolean)
  if (first === undefined) return 'none'
  const { name, value = '' } = first
  return values.includes(value) ? `${name} is '${value}'` : `${name} is something else`
}

// A pair without a value is a bare name, and one without a name either makes `&&`.
const queries = fc.array(
  fc.record({
    name: fc.constantFrom(...names, ...names, '', '', 'vie', 'views', 'preview', 'V', '?v'),
    value: fc.constantFrom(undefined, undefined, ...values, 'ab', 'a=', '=a', 'a=b=c', 'view=a', '?vi=a')
  }),
  { maxLength: 6 }
)

t.test('the first value of each name chooses the mapping, whether or not the query has an escape', async t => {
  const members = Object.entries(paramsByMapping).map(([name, params]) => [
    name,
    getMapping('', { params }, () => name)
  ])
  const app = await build(t, { controllers: [restController('/reports', Object.fromEntries(members))] })
  const chosenBy = async query => (await app.inject(`/reports?${query}`)).body
  const reached = new Set()

  await fc.assert(
    fc.asyncProperty(queries, async pairs => {
      const query = pairs.map(({ name, value }) => (value === undefined ? name : `${name}=${value}`)).join('&')
      const chosen = await chosenBy(query)
      strictEqual(chosen, await chosenBy(`${query}&zz=%41`), `?${query} chooses as it does beside an escape`)
      strictEqual(chosen, expectedMapping(pairs), `?${query} chooses by its first values`)
      reached.add(chosen)
    }),
    runs
  )
  t.strictSame([...reached].sort(), Object.keys(paramsByMapping).sort(), 'every mapping has been chosen')
})
