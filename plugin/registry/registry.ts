import { MvcError } from '../../resolvers/errors.js'
import { checkKeys } from '../../resolvers/options.js'
import type { Server } from '../bridge/server.js'
import { type ControllerSource, readDeclaration } from '../declarations/read.js'
import { mappingsOf } from '../endpoints/controller-mappings.js'
import type { Registrar } from '../endpoints/registrar.js'
import { certainTies } from '../mapping/warnings.js'
import { listings } from '../openapi/listing.js'
import { explain, type ExplainRequest, type Explanation } from './explain.js'
import { listed, type ListedMapping, printTable } from './mapping-info.js'
import type { UrlFor } from './uri-builder.js'
import { urlFor } from './url-for.js'

/** `app.mvc` */
export interface MvcRegistry {
  /** All the mappings, or those that have a name. */
  mappings(name?: string): readonly ListedMapping[]
  /** A table of the mappings: method, pattern, conditions, handler, rules and interceptors. */
  printMappings(): string
  readonly urlFor: UrlFor
  /** Which handler a request would get, and why no other would. Nothing runs but conditions. */
  explain(request: ExplainRequest): Explanation
  /** Adds a controller to a registration that has `dynamic: true`. If it throws, nothing has changed. */
  register(controller: ControllerSource, options?: { readonly into?: string }): void
  /** Removes a controller, given as it was registered. Requests that it is serving finish. Gives whether it was there. */
  unregister(controller: ControllerSource): boolean
}

const refusal = (message: string): MvcError => new MvcError('FST_MVC_REGISTRATION_REFUSED', message)

function dynamicRegistrar({ registrars }: Server, into: string | undefined): Registrar {
  const dynamic = registrars.filter(({ options }) => options.dynamic && (into === undefined || options.name === into))
  const [registrar, another] = dynamic
  if (another !== undefined)
    throw refusal('there are several dynamic registrations; name them, and choose one with { into }')
  if (registrar !== undefined) return registrar
  throw refusal(`no registration${into === undefined ? '' : ` named '${into}'`} has dynamic: true`)
}

function register(server: Server, source: ControllerSource, options: { readonly into?: string }): void {
  checkKeys(options, ['into'], 'FST_MVC_REGISTRATION_REFUSED')
  const registrar = dynamicRegistrar(server, options.into)
  const declaration = readDeclaration(source, 'controller', registrar.reading)
  const mappings = mappingsOf(declaration, registrar)
  registrar.checkRules(mappings)
  const withRoute = mappings.find(({ endpoint }) => endpoint.route !== undefined)
  if (withRoute !== undefined) {
    throw refusal(
      `${String(withRoute)}: Fastify cannot add routes while it runs, so route options cannot apply; use an interceptor`
    )
  }
  server.add(mappings)
  registrar.controllers.set(source, [...(registrar.controllers.get(source) ?? []), ...mappings])
  listings.get(registrar)?.update(mappings, [])
  for (const warning of certainTies(server.table, mappings)) registrar.warn(warning)
}

function unregister(server: Server, source: ControllerSource): boolean {
  const holders = server.registrars.filter(({ controllers }) => controllers.has(source))
  const dynamic = holders.filter(({ options }) => options.dynamic)
  if (holders.length > 0 && dynamic.length === 0)
    throw refusal("the controller's registration does not have dynamic: true")
  for (const registrar of dynamic) {
    const mappings = registrar.controllers.get(source) ?? []
    server.remove(mappings)
    registrar.controllers.delete(source)
    listings.get(registrar)?.update([], mappings)
  }
  return dynamic.length > 0
}

export function createRegistry(server: Server): MvcRegistry {
  const mappings = (name?: string): readonly ListedMapping[] =>
    Object.freeze((name === undefined ? [...server.table.mappings] : server.find(name)).map(listed))
  return {
    mappings,
    printMappings: () => printTable(mappings()),
    urlFor: (target: unknown, args?: object) => urlFor(server, target, { ...args }),
    explain: request => explain(server, request),
    register: (controller, options) => register(server, controller, options ?? {}),
    unregister: controller => unregister(server, controller)
  }
}
