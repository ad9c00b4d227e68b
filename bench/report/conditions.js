// What a reader needs in order to repeat a run.
import { CONNECTIONS } from '../harness/load.js'
import { describeMachine, isPinned } from '../harness/machine.js'
import { fastifyVersion, peerVersion } from '../harness/peers.js'

export function describeConditions(args, { contenders, load, solo, against, node }) {
  const command = args.length > 0 ? `npm run bench -- ${args.join(' ')}` : 'npm run bench'
  const versions = [`Fastify ${fastifyVersion()}`]
  if (contenders.includes('hono')) versions.push(`Hono ${peerVersion('hono')}`)
  if (contenders.includes('nest')) versions.push(`NestJS ${peerVersion('@nestjs/core')}`)

  return [
    `Measured with \`${command}\` on ${describeMachine(node)}; ${versions.join(', ')}.`,
    `Load from ${load} over loopback, ${CONNECTIONS} connections, ${isPinned ? 'on a core of its own' : 'not pinned'}.`,
    `Rates are per second of ${solo || against.length > 0 ? 'the clock' : "the server's CPU time"}.`,
    'Ratios are medians over the rounds, with their quartiles.'
  ].join('\n')
}
