import { Type } from '@sinclair/typebox'
import { authentication, derived, policy, ResponseStatusError } from 'fastify-mvc'

export const schemes = { token: { type: 'http', scheme: 'bearer' } }

const accounts = {
  ann: { name: 'ann', scopes: ['read', 'write'] },
  bob: { name: 'bob', scopes: ['read'] }
}

export const as = name => (name === undefined ? {} : { authorization: name })

/** Ann keeps pet 1 and Bob pet 2. `calls` lists what has run. */
export function shelter() {
  const calls = []
  const user = authentication({
    schemes,
    authenticate: async ({ headers }) => (calls.push('authenticate'), accounts[headers.authorization]),
    authorities: ({ scopes }) => scopes
  })
  const pet = derived({ id: Type.Integer() }, async ({ id }) => {
    calls.push(`load ${id}`)
    if (id > 2) throw new ResponseStatusError(404)
    return { id, keeper: id === 1 ? 'ann' : 'bob' }
  })
  const isKeeper = policy({ user, pet }, ({ user, pet }) => pet.keeper === user.name)
  return { calls, user, pet, isKeeper }
}

/** The statuses that nobody, Bob and Ann get. */
export async function statuses(app, request) {
  const options = typeof request === 'string' ? { url: request } : request
  const answers = []
  for (const name of [undefined, 'bob', 'ann'])
    answers.push((await app.inject({ ...options, headers: { ...options.headers, ...as(name) } })).statusCode)
  return answers
}
