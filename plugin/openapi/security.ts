// Who may call an operation, as its `security` says it.
import { unique } from '../../resolvers/support.js'
import type { UserAccess } from '../access/access.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { allParameters } from '../dispatch/parameters.js'
import { type ApiDocument, dialectOf, distinct, type ParameterObject, type Security } from './document.js'
import { schemesIn } from './security-schemes.js'

type Way = Security[number]

/** Any one of an authentication's schemes will do, or none where the user is optional. */
function waysOf({ authenticator, isRequired, authorities }: UserAccess, document: ApiDocument): Security {
  const ways = Object.keys(authenticator.schemes).flatMap(name => {
    const scheme = schemesIn(document)[name]
    if (scheme === undefined) return [] // this version of OpenAPI has no word for it
    const hasScopes = dialectOf(document) === '3.1' || scheme.type === 'oauth2' || scheme.type === 'openIdConnect'
    return [{ [name]: hasScopes ? authorities : [] }]
  })
  return isRequired ? ways : [...ways, {}]
}

function join(first: Way, second: Way): Way {
  const names = Object.keys({ ...first, ...second }).sort()
  return Object.fromEntries(names.map(name => [name, unique([...(first[name] ?? []), ...(second[name] ?? [])])]))
}

/**
 * Each authentication, and each argument that declares `security`, must be satisfied. So a way in is one requirement of
 * each, joined. A mapping that says nothing gets nothing, and so has the document's.
 */
export function securityOf(endpoint: Endpoint, document: ApiDocument): Security | undefined {
  const { isDeclared, users, policies } = endpoint.access
  const ofArguments = allParameters(endpoint).map(({ parameter: { traits, options } }) =>
    traits.isApplicationCode ? ((options.security ?? []) as Security) : []
  )
  const lists = [...users.map(user => waysOf(user, document)), ...ofArguments].filter(list => list.length > 0)
  if (lists.length === 0) return isDeclared && users.length === 0 && policies.length === 0 ? [] : undefined
  return distinct(distinct(lists).reduce((ways, list) => ways.flatMap(way => list.map(other => join(way, other)))))
}

/** A client fills such a parameter from its credentials, and should not be asked for it twice. */
export function isCredential(
  parameter: Pick<ParameterObject, 'in' | 'name'>,
  security: Security,
  document: ApiDocument
): boolean {
  return security
    .flatMap(way => Object.keys(way))
    .some(label => {
      const { in: place = 'header', name = 'authorization' } = schemesIn(document)[label] ?? {}
      return place === parameter.in && name.toLowerCase() === parameter.name.toLowerCase()
    })
}
