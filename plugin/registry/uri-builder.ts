import type { FastifyRequest } from 'fastify'
import { argument, type Supplied } from '../../resolvers/arguments/argument.js'
import type { Pageable, PageLink } from '../../resolvers/arguments/pageable.js'
import { exchangeOf } from '../../resolvers/exchange.js'
import { forwardedPrefix, originOf } from '../../resolvers/http/forwarded.js'
import type { Simplify } from '../../resolvers/schema/infer.js'
import { Server } from '../bridge/server.js'
import type { InputsOf } from '../declarations/input-types.js'
import type { MappingMember, MappingTypes } from '../declarations/members.js'
import type { Linkable } from '../declarations/sendable.js'
import type { ArgsDeclaredIn, HandlerArgs, VariablesOf } from '../declarations/types.js'
import type { Dispatch } from '../dispatch/dispatch.js'
import { urlFor } from './url-for.js'

type InUrl = 'pathVariable' | 'requestParam' | 'matrixVariable' | 'modelAttribute'

/** The keys of the arguments that a URL does not carry. */
type Elsewhere<Args> = {
  [K in keyof Args]: Args[K] extends { readonly '~declared': { kind: infer Kind } }
    ? Kind extends InUrl
      ? never
      : K
    : never
}[keyof Args]

type PathKeys<Args, Variables> =
  | Variables
  | { [K in keyof Args]: Args[K] extends { readonly '~declared': { kind: 'pathVariable' } } ? K : never }[keyof Args]

type Renamed<Args> = {
  [K in keyof Args]: Args[K] extends { readonly '~declared': { kind: 'pathVariable'; name: infer Name extends string } }
    ? Name
    : never
}[keyof Args]

type Linked<Value> = Value extends Pageable<infer Property> ? PageLink<Property> : Linkable<Value>

type Split<Values, Needed> = Simplify<
  { [K in keyof Values & Needed]: Values[K] } & {
    [K in Exclude<keyof Values, Needed>]?: Linked<Values[K]> | undefined
  }
>

type Present<Values, Keys> = { [K in keyof Values & Keys]: undefined extends Values[K] ? never : K }[keyof Values &
  Keys]

/** One entry for each argument that a URL carries. */
type Entries<Args> = Args extends unknown
  ? { [K in Exclude<keyof Args, Elsewhere<Args>>]: [key: K, argument: Args[K]] }[Exclude<keyof Args, Elsewhere<Args>>]
  : never

/** A mapping's own arguments, and those that its derived arguments and policies take from the URL. */
type WithInputs<Own, Inputs> = [Inputs] extends [never]
  ? Own
  : { [Entry in Entries<Own> | Entries<Inputs> as Entry[0]]: Entry[1] }

/** What `urlFor` takes for a mapping: its path variables, and any of its other arguments that a URL carries. */
type UrlArgs<
  Types extends MappingTypes,
  Outer,
  Args = WithInputs<ArgsDeclaredIn<Types['options']>, InputsOf<Types['options']>>,
  Values = Omit<HandlerArgs<{ args: Args }, Types['path'], Outer>, Elsewhere<Args> | Exclude<Renamed<Args>, keyof Args>>
> = Split<Values, Present<Values, PathKeys<Args, VariablesOf<Types['path'] | Outer>>>>

type ArgsFor<Target> =
  Target extends MappingMember<infer Types, infer Outer, unknown, unknown> ? UrlArgs<Types, Outer> : object

/** Builds the encoded URL, with the prefix, that leads to a mapping with these arguments, or throws if there is none. */
export type UrlFor = <Target extends string | MappingMember<MappingTypes, string, unknown, unknown>>(
  mapping: Target,
  ...args: object extends ArgsFor<Target> ? [args?: ArgsFor<Target>] : [args: ArgsFor<Target>]
) => string

/** What the argument `uriBuilder()` gives. It fills the variables of the prefix from the request. */
export interface UriBuilder {
  readonly urlFor: UrlFor
  /** The same, with the scheme and the host of the request. The client chooses that host, so do not mail the result. */
  readonly absoluteUrlFor: UrlFor
}

/** A `urlFor` that prefers the request's own registration, and fills the variables of the prefix from the request. */
export function urlForWithin(request: FastifyRequest): UrlFor {
  const dispatch = exchangeOf(request) as Dispatch
  const { endpoint, outcome, variables } = dispatch
  const { registration } = endpoint
  const server = Server.of(request.server)
  const inPrefix = outcome.kind === 'match' ? outcome.pattern.segments.slice(0, registration.prefixLength) : []
  const defaults = Object.fromEntries(inPrefix.flatMap(({ names }) => names.map(name => [name, variables[name]])))
  const outer = forwardedPrefix(dispatch)
  return (target: unknown, args?: object) => {
    const isNear = server.find(target).some(mapping => mapping.endpoint.registration === registration)
    return outer + urlFor(server, target, { ...(isNear && defaults), ...args }, registration)
  }
}

/**
 * Builds the URLs of other handlers, as the client must ask for them: under `forwardedPrefix`, with the proxy's prefix.
 *
 * @example
 * getMapping('', { args: { uri: uriBuilder() } }, ({ uri }) => ({ first: uri.urlFor('P#show', { id: 1 }) }))
 */
export function uriBuilder(): Supplied<UriBuilder> {
  return argument(request => {
    const relative = urlForWithin(request)
    const absolute = (target: unknown, args?: object): string =>
      originOf(request) + relative(target as string, { ...args })
    return { urlFor: relative, absoluteUrlFor: absolute }
  })
}
