const resource = n => `import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'

${['List', 'Show', 'Add', 'Replace', 'Rename']
  .map(
    name => `const ${name} = Type.Object({
  id: Type.Integer(),
  name${n}: Type.String(),
  state: Type.Union([Type.Literal('${name}'), Type.Literal('state${n}')]),
  tags: Type.Array(Type.String()),
  at: Type.Optional(mvc.isoDateTime())
})`
  )
  .join('\n')}
const Taken = Type.Object({ taken${n}: Type.String() })
const item = { id: 1, name${n}: 'a', state: 'state${n}', tags: ['a'] } as const

export const things${n} = mvc.restController('/things${n}', {
  list: mvc.getMapping('', { args: { q${n}: Type.String(), page: Type.Optional(Type.Integer()) }, returns: Type.Array(List) },
    ({ q${n}, page }) => [{ ...item, id: page ?? 1, name${n}: q${n} }]),
  show: mvc.getMapping('/{id}', { args: { id: mvc.pathVariable(Type.Integer()) }, returns: Show },
    async ({ id }) => (id > 0 ? { ...item, id } : mvc.ResponseEntity.notFound())),
  add: mvc.postMapping('', { args: { thing: mvc.requestBody(Add) }, returns: { 201: Add, 409: Taken } },
    ({ thing }) => (thing.id > 0 ? thing : mvc.ResponseEntity.status(409, { taken${n}: thing.name${n} }))),
  replace: mvc.putMapping('/{id}', { args: { id: Type.Integer(), thing: mvc.requestBody(Replace) }, returns: Replace },
    async ({ id, thing }) => ({ ...thing, id })),
  rename: mvc.patchMapping('/{id}/{name}', { args: { key: mvc.requestHeader('x-key') }, returns: Rename },
    ({ name, key }) => ({ ...item, name${n}: name + key }))
})
`

const calls = n => `
export async function use${n}(): Promise<unknown[]> {
  const body = { id: 1, name${n}: 'a', state: 'state${n}', tags: ['a'] } as const
  const list = await api.get('/things${n}', { query: { q${n}: 'a', page: 2 } })
  const show = await api.get('/things${n}/{id}', { path: { id: 1 } })
  const add = await api.post('/things${n}', { body })
  const replace = await api.put('/things${n}/{id}', { path: { id: 1 }, body })
  const rename = await api.patch('/things${n}/{id}/{name}', { path: { id: '1', name: 'a' }, headers: { 'x-key': 'a' } })
  return [
    list.ok && list.body[0]?.name${n},
    show.status === 200 ? show.body.at : show.problem.title,
    add.status === 409 && add.body.taken${n},
    replace.ok && replace.body.state,
    rename.ok && rename.body.tags
  ]
}
`

export const handlersPerResource = 5

/** The files of an application, by name. Each handler has a schema of its own, and one client calls them all. */
export function generate(resources) {
  const numbers = Array.from({ length: resources }, (_, index) => index)
  const client = [
    "import { createClient } from 'fastify-mvc/client'",
    ...numbers.map(n => `import type { things${n} } from './things${n}.js'`),
    `const api = createClient<${numbers.map(n => `typeof things${n}`).join(' | ')}>()`,
    ...numbers.map(calls)
  ]
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: 'ES2022',
    lib: ['ES2023'],
    module: 'NodeNext',
    types: ['node']
  }
  return {
    ...Object.fromEntries(numbers.map(n => [`things${n}.ts`, resource(n)])),
    'client.ts': client.join('\n'),
    'tsconfig.json': JSON.stringify({ compilerOptions })
  }
}
