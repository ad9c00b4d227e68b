// Prints what a request costs the server at a usual size and at ten times it. Run it with `node test/limits/growth.js`.
import { form, json, multipart, post } from '../arguments/echo.js'
import { startChild } from './child.js'

const times = (count, item) => Array.from({ length: count }, (_, index) => item(index))
const rows = count => times(count, id => ({ id, name: `pet ${id}`, born: '2026-03-01' }))
const fields = count =>
  times(count / 2, id => [
    [`rows[${id}].id`, `${id}`],
    [`rows[${id}].name`, `pet ${id}`]
  ]).flat()
const csv = (count, url) => post('text/csv', ['id,name,born', ...rows(count).map(Object.values)].join('\n'), { url })

const workloads = [
  ['JSON rows with a date', 1000, count => json(rows(count), { url: '/rows' })],
  ['The same, `uniqueItems`', 1000, count => json(rows(count), { url: '/unique' })],
  ['The same, the last row invalid', 1000, count => json([...rows(count), {}], { url: '/rows' }), 400],
  ['CSV rows, plain `csv-parse`', 1000, count => csv(count, '/rows')],
  ["CSV rows, the example's converter", 1000, count => csv(count, '/example/rows')],
  ['Form fields, `rows[7].name`', 200, count => form(String(new URLSearchParams(fields(count))), { url: '/form' })],
  [
    'Multipart fields',
    100,
    count =>
      multipart(
        fields(count).map(([name, value]) => ({ name, value })),
        { url: '/form' }
      )
  ]
]

const cpuTime = ({ userCPUTime, systemCPUTime }) => (userCPUTime + systemCPUTime) / 1000

/**
 * Each figure has a process of its own, so that the peak of its memory is its own. Its time includes the threads that
 * compile and collect garbage, so every size gets the same number of items to warm up on, and in each batch.
 */
async function measure(request, status, batchSize, flags) {
  const app = await startChild({}, flags)
  const idle = await app.usage()
  const usages = []
  while (usages.length < 7) {
    for (let sent = 0; sent < batchSize; sent++) {
      const { statusCode, body } = await app.send(request)
      if (statusCode !== status) throw new Error(body)
    }
    usages.push(await app.usage())
  }
  await app.stop()
  const batches = usages.slice(2).map((usage, index) => (cpuTime(usage) - cpuTime(usages[index + 1])) / batchSize)
  return { time: batches.sort((a, b) => a - b)[2], memory: (usages.at(-1).maxRSS - idle.rss / 1024) / 1024 }
}

const cell = ({ time, memory }) => `${time.toFixed(1)} ms, ${memory.toFixed(0)} MB`

/** With this much room for new objects, a request's own die young, and the collector does not have to move them. */
const roomy = ['--min-semi-space-size=64', '--max-semi-space-size=64']

console.log('| Request | Usual count | At that count | At ten times it | Multiple | With room |')
console.log('| --- | --- | --- | --- | --- | --- |')
for (const [name, count, create, status = 204] of workloads) {
  const compare = async flags => {
    const usual = await measure(create(count), status, 100, flags)
    const large = await measure(create(10 * count), status, 10, flags)
    return [cell(usual), cell(large), (large.time / usual.time).toFixed(1)]
  }
  console.log(`| ${[name, count, ...(await compare()), (await compare(roomy)).at(-1)].join(' | ')} |`)
}
