// `module` names a file in servers/. The control is the baseline again, so its distance from 1 is the noise.
export const contenders = {
  fastify: { title: 'Fastify', module: 'fastify' },
  control: { title: 'Fastify again', module: 'fastify' },
  mvc: { title: 'fastify-mvc', module: 'mvc' },
  node: { title: 'node:http', module: 'node', isPeer: true },
  hono: { title: 'Hono', module: 'hono', isPeer: true },
  nest: { title: 'NestJS', module: 'nest', isPeer: true }
}

export const BASELINE = 'fastify'
