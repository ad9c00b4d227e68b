// What is asked of the servers. A workload's `request` is the one that is timed; it and `checks` must first get their
// answers. `setup` tells a server what to serve, and `peers` are those that can. A group gives defaults for these.
// `connections`, or a `client` of harness/clients.js, changes the load, and `warmFactor` lengthens the warm-up.
import { binding } from './binding.js'
import { builtIns } from './built-ins/index.js'
import { scale } from './routes.js'
import { cliffs, rules, service } from './service.js'
import { small } from './small.js'

const audited = { setup: { app: 'service' }, isAudited: true }

export const groups = {
  service: { title: 'A service', workloads: service, defaults: { ...audited, peers: ['hono', 'nest'] } },
  small: {
    title: 'Small endpoints',
    workloads: small,
    defaults: { setup: { app: 'small' }, peers: ['node', 'hono', 'nest'] }
  },
  binding: { title: 'Queries and forms', workloads: binding, defaults: { setup: { app: 'binding' } } },
  cliffs: { title: 'One row with one more feature', workloads: cliffs, defaults: audited },
  rules: { title: 'Rules and transactions', workloads: rules, defaults: audited },
  builtins: { title: 'Each argument and kind of result', workloads: builtIns },
  scale: { title: '10,000 mappings', workloads: scale, showsHeap: true }
}

export const workloads = Object.fromEntries(
  Object.values(groups).flatMap(({ workloads, defaults }) =>
    Object.entries(workloads).map(([key, workload]) => [key, { peers: [], ...defaults, ...workload }])
  )
)
