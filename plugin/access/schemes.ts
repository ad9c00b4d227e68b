import { isDeepStrictEqual } from 'node:util'
import type { SecurityScheme } from '../../resolvers/arguments/user.js'
import { invalidDeclaration } from '../../resolvers/errors.js'
import type { Mapping } from '../mapping/mapping.js'
import type { Access } from './access.js'

type Guarded = Mapping<{ readonly access: Access }>

/** The security schemes of a mapping's authentications, each with its name. */
export const schemesOf = ({ users }: Access): [string, SecurityScheme][] =>
  users.flatMap(({ authenticator }) => Object.entries(authenticator.schemes))

/** An API document knows a scheme only by its name, so on one server a name has one meaning. */
export function checkSchemes(added: readonly Guarded[], present: Iterable<Guarded>): void {
  if (added.every(({ endpoint }) => endpoint.access.users.length === 0)) return
  const known = new Map<string, { scheme: SecurityScheme; owner: string }>()
  for (const { endpoint, handler } of [...present, ...added]) {
    const owner = `${handler.controller}.${handler.member}`
    for (const [name, scheme] of schemesOf(endpoint.access)) {
      if (!/^[\w.-]+$/.test(name)) {
        throw invalidDeclaration(
          `${owner}: the security scheme '${name}' needs a name of ASCII letters, digits, '.', '-' or '_'`
        )
      }
      const first = known.get(name)
      if (first === undefined) known.set(name, { scheme, owner })
      else if (!isDeepStrictEqual(first.scheme, scheme)) {
        throw invalidDeclaration(
          `${owner}: the security scheme '${name}' differs from the one of that name on ${first.owner}; rename one`
        )
      }
    }
  }
}
