// Rules, the policy and the record are middleware. Results are held to their schemas' types, as `returns` holds ours.
const access = `import { createMiddleware } from 'hono/factory'

export interface User { id: number; scopes: string[] }
export const user = createMiddleware<{ Variables: { user: User } }>(async (c, next) => {
  if (!c.req.header('authorization')) return c.json({ title: 'Unauthorized' }, 401)
  c.set('user', { id: 1, scopes: ['write'] })
  await next()
})
export const hasAuthority = (name: string) =>
  createMiddleware<{ Variables: { user: User } }>(async (c, next) => {
    if (!c.var.user.scopes.includes(name)) return c.json({ title: 'Forbidden' }, 403)
    await next()
  })
`

const schemas = n =>
  ['List', 'Show', 'Add', 'Replace', 'Rename'].map(
    name => `const ${name} = z.object({
  id: z.int(),
  name${n}: z.string(),
  state: z.enum(['${name}', 'state${n}']),
  tags: z.array(z.string()),
  at: z.coerce.date().optional()
})`
  )

const resource = n => `import { zValidator } from '@hono/zod-validator'
import { Hono } from 'hono'
import { createMiddleware } from 'hono/factory'
import { z } from 'zod'
import { hasAuthority, user, type User } from './access.js'

${schemas(n).join('\n')}
const Taken = z.object({ taken${n}: z.string() })
const item = { id: 1, name${n}: 'a', state: 'state${n}' as const, tags: ['a'] }
const byId = zValidator('param', z.object({ id: z.coerce.number().int() }))
interface Row { id: number; owner${n}: number }
const record = createMiddleware<{ Variables: { record: Row } }>(async (c, next) => {
  c.set('record', { id: Number(c.req.param('id')), owner${n}: 1 })
  await next()
})
const isOwner = createMiddleware<{ Variables: { record: Row; user: User } }>(async (c, next) => {
  if (c.var.record.owner${n} !== c.var.user.id) return c.json({ title: 'Forbidden' }, 403)
  await next()
})

export const things${n} = new Hono()
  .get('/', zValidator('query', z.object({ q${n}: z.string(), page: z.coerce.number().int().optional() })), async c => {
    const { q${n}, page } = c.req.valid('query')
    const result: z.infer<typeof List>[] = [{ ...item, id: page ?? 1, name${n}: q${n} }]
    return c.json(result, 200)
  })
  .get('/:id', user, byId, record, async c => {
    const result: z.infer<typeof Show> = { ...item, id: c.var.record.id }
    return result.id > 0 ? c.json(result, 200) : c.json({ title: 'Not Found' }, 404)
  })
  .post('/', user, hasAuthority('write'), zValidator('json', Add), async c => {
    const thing = c.req.valid('json')
    const taken: z.infer<typeof Taken> = { taken${n}: thing.name${n} }
    return thing.id > 0 ? c.json(thing, 201) : c.json(taken, 409)
  })
  .put('/:id', user, byId, record, isOwner, zValidator('json', Replace), async c => {
    const result: z.infer<typeof Replace> = { ...c.req.valid('json'), id: c.var.record.id }
    return c.json(result, 200)
  })
  .patch('/:id/:name', user, zValidator('header', z.object({ 'x-key': z.string() })), async c => {
    const result: z.infer<typeof Rename> = { ...item, name${n}: c.req.param('name') + c.req.valid('header')['x-key'] }
    return c.json(result, 200)
  })
`

const calls = (n, api, root) => `
export async function use${n}(): Promise<unknown[]> {
  const api = ${api}
  const json = { id: 1, name${n}: 'a', state: 'state${n}' as const, tags: ['a'] }
  const list = await ${root}.$get({ query: { q${n}: 'a', page: '2' } })
  const show = await api[':id'].$get({ param: { id: '1' } })
  const add = await ${root}.$post({ json })
  const replace = await api[':id'].$put({ param: { id: '1' }, json })
  const rename = await api[':id'][':name'].$patch({ param: { id: '1', name: 'a' }, header: { 'x-key': 'a' } })
  return [
    list.status === 200 && (await list.json())[0]?.name${n},
    show.status === 200 ? (await show.json()).at : show.status === 404 && (await show.json()).title,
    add.status === 409 && (await add.json()).taken${n},
    replace.status === 200 && (await replace.json()).state,
    rename.status === 200 && (await rename.json()).tags
  ]
}
`

const imports = numbers => numbers.map(n => `import { things${n} } from './things${n}.js'`).join('\n')

/** One client for the whole API, as ours is. */
export const withOneClient = {
  access,
  resource,
  client: numbers => `import { Hono } from 'hono'
import { hc } from 'hono/client'
${imports(numbers)}
const app = new Hono()${numbers.map(n => `.route('/things${n}', things${n})`).join('')}
const client = hc<typeof app>('/')`,
  calls: n => calls(n, `client.things${n}`, 'api')
}

/** A client for each resource, which spares the compiler the type of the whole API. */
export const withSplitClients = {
  access,
  resource,
  client: numbers => `import { hc } from 'hono/client'\n${imports(numbers)}`,
  calls: n => calls(n, `hc<typeof things${n}>('/things${n}')`, 'api.index')
}
