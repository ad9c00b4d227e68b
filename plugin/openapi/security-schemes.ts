import type { SecurityScheme } from '../../resolvers/arguments/user.js'
import { schemesOf } from '../access/schemes.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { type ApiDocument, defined, type Dialect, dialectOf, type Schemes } from './document.js'

type Scheme = Schemes[string]

export const schemesIn = (document: ApiDocument): Schemes =>
  document.components?.securitySchemes ?? document.securityDefinitions ?? {}

/** What Swagger 2 calls the flows of OAuth. It has one for each scheme. */
const oldFlows = {
  authorizationCode: 'accessCode',
  clientCredentials: 'application',
  password: 'password',
  implicit: 'implicit'
}

/** Swagger 2 has neither bearer tokens nor cookies. As a key in the header that carries it, a client can still send one. */
function inSwagger2(scheme: SecurityScheme): Scheme {
  const { description } = scheme
  const inHeader = (name: string, form: string): Scheme => {
    const words = [description, `Send it as \`${form}\`.`].filter(Boolean).join(' ')
    return { type: 'apiKey', in: 'header', name, description: words }
  }
  if (scheme.type === 'apiKey') return scheme.in === 'cookie' ? inHeader('Cookie', `${scheme.name}=value`) : scheme
  const word = scheme.type === 'http' ? scheme.scheme.replace(/^./, first => first.toUpperCase()) : 'Bearer'
  if (word.toLowerCase() === 'basic') return { type: 'basic', description }
  const flows = (scheme.type === 'oauth2' ? scheme.flows : {}) as Record<string, object | undefined>
  const [name = '', flow] = Object.entries(oldFlows).find(([one]) => flows[one]) ?? []
  if (flow === undefined) return inHeader('Authorization', `${word} credentials`)
  return { type: 'oauth2', description, flow, ...flows[name], refreshUrl: undefined } as Scheme
}

function inDialect(scheme: SecurityScheme, dialect: Dialect): Scheme | undefined {
  if (scheme.type === 'mutualTLS' && dialect !== '3.1') return undefined
  return structuredClone(defined(dialect === '2.0' ? inSwagger2(scheme) : scheme))
}

/** What a client has to send for a scheme. */
const essenceOf = ({ type, scheme, in: place, name }: Scheme): string =>
  [type, scheme, place, name].join().toLowerCase()

/** The security schemes that authentications bring to one document. */
export class SecuritySchemes {
  readonly #document: ApiDocument
  #own: readonly string[] = []
  readonly #reported = new Set<string>()

  constructor(document: ApiDocument) {
    this.#document = document
  }

  /** Leaves the document with the host's schemes, and those of these endpoints. */
  update(endpoints: readonly Endpoint[]): void {
    const document = this.#document
    const ofHost = new Map(Object.entries(schemesIn(document)).filter(([name]) => !this.#own.includes(name)))
    const own = new Map<string, Scheme>()
    for (const endpoint of endpoints) {
      for (const [name, declared] of schemesOf(endpoint.access)) {
        const scheme = own.has(name) ? undefined : inDialect(declared, dialectOf(document))
        if (scheme === undefined) continue
        const other = ofHost.get(name)
        if (other === undefined) own.set(name, scheme)
        else if (essenceOf(other) !== essenceOf(scheme)) this.#report(name, endpoint)
      }
    }
    if (own.size + this.#own.length === 0) return
    this.#own = [...own.keys()]
    // A new object, since the one that was there is in the host's options, which other documents may share.
    const all = Object.fromEntries([...ofHost, ...own])
    if (document.components === undefined) document.securityDefinitions = all
    else document.components.securitySchemes = all
  }

  #report(name: string, { registration }: Endpoint): void {
    if (this.#reported.has(name)) return
    this.#reported.add(name)
    registration.environment.app.log.warn(
      `fastify-mvc: the API document keeps the security scheme '${name}' from the options of @fastify/swagger, ` +
        'though an authentication has another of that name; remove or rename one'
    )
  }
}
