// The types of what serves a contract, and the sentences for a handler that is missing or does not fit.
import type { Contract } from './contract.js'
import type { MappingTypes } from './members.js'
import type { ContentOf, SentencesFor } from './result-mistakes.js'
import type { EachPath, HandlerArgs, HandlerResult, Or, Resolved } from './types.js'

type MappingKeys<Members> = {
  [K in keyof Members]: Members[K] extends { readonly kind: 'mapping' } ? K : never
}[keyof Members]

type TypesOf<Member> = Member extends { readonly '~types'?: infer Types extends MappingTypes } ? Types : never

// Indexing a tuple keeps this name, which users cannot import, out of their declaration files.
export type HandlerOf<Path, Member> = [
  (
    args: HandlerArgs<TypesOf<Member>['options'], TypesOf<Member>['path'], Path>
  ) => HandlerResult<TypesOf<Member>['options']>
][0]

export type HandlersOf<Path, Members> = { [K in MappingKeys<Members>]: HandlerOf<Path, Members[K]> }

/**
 * The functions or methods that serve a contract, by the keys of its mappings.
 *
 * @example
 * const handlers: Handlers<typeof pets> = { show: ({ id }) => store.find(id) ?? ResponseEntity.notFound() }
 */
export type Handlers<C extends Contract<unknown>> = HandlersOf<Exclude<C['~path'], undefined>, C['members']>

type ProducesIn<Options> = Options extends { readonly produces: infer Types } ? EachPath<Types> : never

/** The client reads a contract's `returns` as one body of JSON, unless its `produces` says otherwise. */
type IsOneBody<Options, Conditions> = Options extends { readonly returns: unknown }
  ? [Or<ProducesIn<Options>, ProducesIn<Conditions>>] extends [`${string}${'/' | '+'}json`]
    ? true
    : false
  : false

type GivesItems<Result> = 0 extends 1 & Result
  ? false
  : [
        Exclude<Extract<ContentOf<Result>, AsyncIterable<unknown>>, NodeJS.ReadableStream | { getReader: unknown }>
      ] extends [never]
    ? false
    : true

type Misfit<Key extends string, Given, Handler, Options> = Given extends (args: infer Taken) => infer Result
  ? Handler extends (args: infer Args) => unknown
    ? [Args] extends [Taken]
      ? Or<
          `The handler ${Key} does not fit the contract. ${SentencesFor<Awaited<Result>, Options> & string}`,
          `The result of the handler ${Key} does not fit the contract's returns`
        >
      : `The parameter of the handler ${Key} does not fit the contract's args`
    : never
  : `The handler ${Key} must be a function of one parameter`

type Fault<Key extends string, Given, Handler, Options, Conditions> = [Given] extends [Handler]
  ? [Given, IsOneBody<Options, Conditions>] extends [(args: never) => infer Result, true]
    ? GivesItems<Resolved<Result>> extends true
      ? `The handler ${Key} gives items, so its contract must produce events or lines`
      : never
    : never
  : Misfit<Key, Given, Handler, Options>

/** A sentence for each handler that is missing from `Given`, or does not fit. */
export type Faults<Given, Path, Members, Conditions> = {
  [K in MappingKeys<Members> & string]: K extends keyof Given
    ? Fault<K, Given[K], HandlerOf<Path, Members[K]>, TypesOf<Members[K]>['options'], Conditions>
    : `The handler ${K} of the contract is missing`
}[MappingKeys<Members> & string]
