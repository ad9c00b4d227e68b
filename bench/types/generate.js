// The same application twice: with this package, and with Hono and zod. Each handler has a schema of its own, and one
// client calls them all.
import { withOneClient, withSplitClients } from './hono-app.js'
import * as mvc from './mvc-app.js'

export const handlersPerResource = 5
export const applications = {
  'fastify-mvc': mvc,
  'Hono with zod': withOneClient,
  'The same, with a client for each resource': withSplitClients
}

const compilerOptions = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  target: 'ES2022',
  lib: ['ES2023'],
  module: 'NodeNext',
  types: ['node']
}

/** The files of an application, by name. */
export function generate({ access, resource, client, calls }, resources) {
  const numbers = Array.from({ length: resources }, (_, index) => index)
  return {
    'access.ts': access,
    ...Object.fromEntries(numbers.map(n => [`things${n}.ts`, resource(n)])),
    'client.ts': [client(numbers), ...numbers.map(calls)].join('\n'),
    'tsconfig.json': JSON.stringify({ compilerOptions })
  }
}
