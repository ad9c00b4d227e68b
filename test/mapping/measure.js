// Prints how long awkward patterns take on 8 kB URLs, and how start-up grows with the number of mappings.
// Times are the CPU's, in milliseconds, so that a busy machine disturbs them less.
import Fastify from 'fastify'
import mvc from 'fastify-mvc'
import { named } from './named.js'

async function cpuTime(work) {
  const before = process.cpuUsage()
  await work()
  const { user, system } = process.cpuUsage(before)
  return (user + system) / 1000
}

const median = times => times.toSorted((a, b) => a - b)[times.length >> 1]
const round = time => Number(time.toFixed(1))

const fillings = {
  '/**/a/**/b': ['/a', '/b', '/%61'],
  '/**/*a*/x/**/{p}-{q}': ['/a', '/a-'],
  '/{a}-{b}-{c}': ['-', 'a'],
  '/*a*b*c': ['a', 'b', 'c', 'ab', 'bc'],
  '/{a}-{b}-{c:\\d+}': ['-', '-1', '1'],
  '/{id}-{slug:[a-z-]+}': ['-', 'a-'],
  '/{a}-{b:\\d+}-{c}.x': ['-', '-1', '.x'],
  '/{a}-{b:[a-z-]+}.{c}': ['-', 'a-', '%C3%A9-'],
  '/{a:[a-z-]+}-{b:[a-z-]+}': ['-', 'a-'],
  '/{a:.+}-{b:.+}-{c:.+}.x': ['-', 'a-'],
  '/{a}-{b:[a-z]+(-[a-z]+)*}.{c}': ['a-', 'a'],
  '/{a}-{b:[a-z-]{1,64}}.{c}': ['-'],
  '/**/{a}-{b:[a-z-]+}.{c}/**': ['/-', `/${'-'.repeat(31)}`]
}

/** Each way in which a long URL can come to a pattern. */
const settings = {
  route: pattern => [{ controllers: [named({ pattern })] }, { maxParamLength: 10_000 }],
  fallback: pattern => [{ controllers: [named({ pattern })] }, {}],
  'any case': pattern => [{ controllers: [named({ pattern })] }, { maxParamLength: 10_000, caseSensitive: false }],
  interceptor: pattern => [
    { controllers: [named({ all: '/**' })], interceptors: [{ include: pattern, preHandle() {} }] },
    {}
  ]
}

/** The median time of a whole injected request, for the URL that is slowest. */
async function slowestRequest(pattern, setting) {
  const [options, routerOptions] = settings[setting](pattern)
  const app = await Fastify({ routerOptions }).register(mvc, options)
  const medians = []
  for (const filling of fillings[pattern]) {
    for (const end of ['', '!', '/b', '%C3%89']) {
      const url = `/${filling.repeat(8192 / filling.length)}${end}`.replace('//', '/')
      const times = []
      while (times.length < 9) times.push(await cpuTime(() => app.inject(url)))
      medians.push(median(times))
    }
  }
  return round(Math.max(...medians))
}

const layouts = {
  'own paths': n => `/r${n}/{id}`,
  'variable first': n => `/{tenant}/r${n}/**`,
  'one path': n => ({ path: '/rpc', params: `call=${n}` })
}

function startUp(count, layout) {
  const controllers = Array.from({ length: count }, (_, n) => {
    const mapping = layouts[layout](n)
    return named({ it: { method: 'GET', ...(typeof mapping === 'string' ? { path: mapping } : mapping) } }, '', {
      name: `C${n}`
    })
  })
  const interceptors = [{ exclude: '/public/**', preHandle() {} }]
  return cpuTime(() => Fastify({ pluginTimeout: 0 }).register(mvc, { controllers, interceptors }).ready())
}

async function tabulate(rows, columns, measure) {
  const table = {}
  for (const row of rows) for (const column of columns) (table[row] ??= {})[column] = await measure(row, column)
  console.table(table)
}

await tabulate(Object.keys(fillings), Object.keys(settings), slowestRequest)
await startUp(1000, 'own paths') // warms the code up
await tabulate(Object.keys(layouts), [1000, 10_000], async (layout, count) => Math.round(await startUp(count, layout)))
