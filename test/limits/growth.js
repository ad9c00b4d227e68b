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

const workloads = [
  ['JSON rows with a date', 1000, count => json(rows(count), { url: '/rows' })],
  ['The same, `uniqueItems`', 1000, count => json(rows(count), { url: '/unique' })],
  ['The same, the last row invalid', 1000, count => json([...rows(count), {}], { url: '/rows' }), 400],
  [
    'CSV rows',
    1000,
    count => post('text/csv', ['id,name,born', ...rows(count).map(Object.values)].join('\n'), { url: '/rows' })
  ],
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
const rounds = 20

/** Each figure has a process of its own, so that the peak of its memory is its own. */
async function measure(request, status) {
  const app = await startChild()
  const idle = await app.usage()
  const repeat = async () => {
    for (let round = 0; round < rounds; round++) {
      const { statusCode, body } = await app.send(request)
      if (statusCode !== status) throw new Error(body)
    }
    return app.usage()
  }
  const [warm, end] = [await repeat(), await repeat()]
  await app.stop()
  const cpu = ({ userCPUTime, systemCPUTime }) => (userCPUTime + systemCPUTime) / 1000
  return `${((cpu(end) - cpu(warm)) / rounds).toFixed(1)} ms, ${((end.maxRSS - idle.rss / 1024) / 1024).toFixed(0)} MB`
}

console.log('| Request | Usual count | At that count | At ten times it |\n| --- | --- | --- | --- |')
for (const [name, count, create, status = 204] of workloads) {
  console.log(
    `| ${name} | ${count} | ${await measure(create(count), status)} | ${await measure(create(10 * count), status)} |`
  )
}
