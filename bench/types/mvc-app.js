// Every resource has rules, a policy and a derived record. Every second one is a contract, which functions and a class
// serve in turn.
export const access = `import { authentication } from 'fastify-mvc'

export const user = authentication({
  schemes: { token: { type: 'http', scheme: 'bearer' } },
  authenticate: request => (request.headers.authorization ? { id: 1, scopes: ['write'] } : undefined),
  authorities: user => user.scopes
})
export class Missing extends Error {
  readonly statusCode = 404
}
`

const schemas = n =>
  ['List', 'Show', 'Add', 'Replace', 'Rename'].map(
    name => `const ${name} = Type.Object({
  id: Type.Integer(),
  name${n}: Type.String(),
  state: Type.Union([Type.Literal('${name}'), Type.Literal('state${n}')]),
  tags: Type.Array(Type.String()),
  at: Type.Optional(mvc.isoDateTime())
})`
  )

/** Each has its key, the start of its declaration, its parameter and its result. */
const mappings = n => [
  [
    'list',
    `getMapping('', { authorize: mvc.permitAll, args: { q${n}: Type.String(), page: Type.Optional(Type.Integer()) }, returns: Type.Array(List) }`,
    `{ q${n}, page }`,
    `[{ ...item, id: page ?? 1, name${n}: q${n} }]`
  ],
  [
    'show',
    `getMapping('/{id}', { args: { record }, returns: Show }`,
    '{ record }',
    'record.id > 0 ? { ...item, id: record.id } : mvc.ResponseEntity.notFound()'
  ],
  [
    'add',
    `postMapping('', { authorize: user.hasAuthority('write'), args: { thing: mvc.requestBody(Add) }, returns: { 201: Add, 409: Taken } }`,
    '{ thing }',
    `thing.id > 0 ? thing : mvc.ResponseEntity.status(409, { taken${n}: thing.name${n} })`
  ],
  [
    'replace',
    `putMapping('/{id}', { authorize: isOwner, args: { record, thing: mvc.requestBody(Replace) }, returns: Replace }`,
    '{ record, thing }',
    '{ ...thing, id: record.id }'
  ],
  [
    'rename',
    `patchMapping('/{id}/{name}', { args: { key: mvc.requestHeader('x-key') }, returns: Rename }`,
    '{ name, key }',
    `{ ...item, name${n}: name + key }`
  ]
]

function controller(n) {
  const each = (write, separator = ',') => mappings(n).map(write).join(`${separator}\n`)
  const declare = (factory, members) =>
    `export const things${n} = mvc.${factory}('/things${n}', { authorize: user }, {\n${members}\n})\n`
  if (n % 2 === 0) {
    return declare(
      'restController',
      each(([key, start, args, result]) => `${key}: mvc.${start}, async (${args}) => (${result}))`)
    )
  }
  const contract = declare(
    'restContract',
    each(([key, start]) => `${key}: mvc.${start})`)
  )
  if (n % 4 === 1) {
    const handlers = each(([key, , args, result]) => `${key}: async (${args}) => (${result})`)
    return `${contract}export const served = mvc.restController(things${n}, {\n${handlers}\n})`
  }
  const method = ([key, , args, result]) => `async ${key}(${args}: Args<'${key}'>) { return ${result} }`
  return `${contract}type Served = mvc.Handlers<typeof things${n}>
type Args<Key extends keyof Served> = Parameters<Served[Key]>[0]
@mvc.RestController(things${n})
export class Things {\n${each(method, '')}\n}`
}

export const resource = n => `import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import { Missing, user } from './access.js'

${schemas(n).join('\n')}
const Taken = Type.Object({ taken${n}: Type.String() })
const item = { id: 1, name${n}: 'a', state: 'state${n}', tags: ['a'] } as const
const record = mvc.derived({ id: Type.Integer() }, async ({ id }) => ({ id, owner${n}: 1 }), { throws: [Missing] })
const isOwner = mvc.policy({ user, record }, ({ user, record }) => record.owner${n} === user.id)

${controller(n)}
`

export const client = numbers => `import { createClient } from 'fastify-mvc/client'
${numbers.map(n => `import type { things${n} } from './things${n}.js'`).join('\n')}
const api = createClient<${numbers.map(n => `typeof things${n}`).join(' | ')}>()`

export const calls = n => `
export async function use${n}(): Promise<unknown[]> {
  const body = { id: 1, name${n}: 'a', state: 'state${n}', tags: ['a'] } as const
  const list = await api.get('/things${n}', { query: { q${n}: 'a', page: 2 } })
  const show = await api.get('/things${n}/{id}', { path: { id: 1 } })
  const add = await api.post('/things${n}', { body })
  const replace = await api.put('/things${n}/{id}', { path: { id: 1 }, body })
  const rename = await api.patch('/things${n}/{id}/{name}', { path: { id: '1', name: 'a' }, headers: { 'x-key': 'a' } })
  return [
    list.ok && list.body[0]?.name${n},
    show.ok ? show.body.at : show.problem.title,
    add.status === 409 && add.body.taken${n},
    replace.ok && replace.body.state,
    rename.ok && rename.body.tags
  ]
}
`
