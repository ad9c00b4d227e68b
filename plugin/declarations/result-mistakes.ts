// Types that name, in the first line of the compiler's message, the field of a result that does not fit `returns`.
import type { FastifyReply } from 'fastify'
import type { ModelAndView } from '../../resolvers/results/model-and-view.js'
import type { ResponseEntity } from '../../resolvers/results/response-entity.js'
import type { ServerSentEvent } from '../../resolvers/results/server-sent-event.js'
import type { Infer, IsByStatus } from '../../resolvers/schema/infer.js'
import type { Page } from '../../resolvers/schema/page-of.js'
import type { Sendable } from './sendable.js'
import type { CustomResults, Or, Raw, SuccessStatus } from './types.js'

type RequiredKeys<T> = { [K in keyof T]-?: object extends Pick<T, K> ? never : K }[keyof T]

/** The bodies in a result that the schema of a success describes. */
export type ContentOf<Result> =
  Result extends ResponseEntity<infer Content, infer Status> ? (Status extends SuccessStatus ? Content : never) : Result

type DataOf<Content> =
  Content extends AsyncIterable<infer Item> ? (Item extends ServerSentEvent<infer Data> ? Data : Item) : Content

type IsUnion<T, All = T> = T extends unknown ? ([All] extends [T] ? false : true) : never
type Below<Path, Key> = Path extends '' ? Key : `${Path & string}.${Key & (string | number)}`

/** One finding. It is `plain` if the sentence says all, and `detailed` if the compiler should go on to explain. */
interface Finding<Kind extends 'plain' | 'detailed', Sentence> {
  readonly kind: Kind
  readonly sentence: Sentence
}

type Misfit<Path> = Path extends ''
  ? never
  : Finding<'detailed', `The field ${Path & string} of the result does not fit`>

/** A missing field is taken for a slip of the pen if the object has fields that the schema does not know. */
type Missing<Given, Body, Field = Exclude<RequiredKeys<Body>, keyof Given>> = Field extends string
  ? keyof Given extends keyof Body
    ? [keyof Given] extends [never]
      ? never
      : Finding<'detailed', `The result has no field ${Field}`>
    : Finding<'plain', `The result has no field ${Field}; add it, or correct its spelling`>
  : never

type FindingsInFields<Given, Body, Path, Depth extends unknown[]> =
  | Missing<Given, Body>
  | {
      [K in keyof Given & keyof Body]: Findings<Given[K], Body[K], Below<Path, K>, [...Depth, K]>
    }[keyof Given & keyof Body]

/** What is wrong with a value, at any depth. */
type Findings<Given, Body, Path = '', Depth extends unknown[] = []> = Depth['length'] extends 6
  ? never
  : [Given] extends [Body | Sendable<Body>]
    ? never
    : unknown extends Given
      ? Path extends ''
        ? never
        : Finding<'plain', `The field ${Path & string} of the result is unknown; give it a type`>
      : FindingsInEach<Given, Body, Extract<Body, object>, Path, Depth>

type FindingsInEach<Given, Body, Shape, Path, Depth extends unknown[]> = Given extends Body | Sendable<Body>
  ? never
  : [Shape] extends [never]
    ? Misfit<Path>
    : [Given, Shape] extends [readonly (infer GivenItem)[], readonly (infer Item)[]]
      ? Findings<GivenItem, Item, Path, [...Depth, Given]>
      : Given extends readonly unknown[] | Date | ((...args: never[]) => unknown)
        ? [Given, Shape] extends [readonly unknown[], Page<unknown>]
          ? Finding<'plain', 'A list is no page; give paging.result(rows, total), where paging is a pageable()'>
          : Misfit<Path>
        : [Given, Extract<Shape, readonly unknown[] | Date>] extends [object, never]
          ? FindingsInFields<Given, Closest<Given, Shape>, Path, Depth>
          : Misfit<Path>

/** Of the branches of a union, those whose literal fields the value agrees with. */
type Closest<Given, Shape> = true extends IsUnion<Shape> ? Or<Agreeing<Given, Shape>, Shape> : Shape
type Agreeing<Given, Branch> = Branch extends unknown
  ? 'differs' extends {
      [K in keyof Given & keyof Branch]: string extends Branch[K]
        ? never
        : [Given[K], Branch[K]] extends [string, string]
          ? Given[K] extends Branch[K]
            ? never
            : 'differs'
          : never
    }[keyof Given & keyof Branch]
    ? never
    : Branch
  : never

type BodiesIn<Options> = Options extends { readonly returns: infer Returns }
  ? Infer<IsByStatus<Returns> extends true ? Returns[keyof Returns & (200 | 201 | '2xx' | '2XX')] : Returns>
  : never

/** The compiler prints this name with its sentence, and then explains why the result is no `Result`. */
type Mistake<Sentence, Result> = Result | { readonly '~mistake': Sentence }

type SentenceOf<Found, Kind> = Found extends { readonly kind: Kind; readonly sentence: infer Sentence }
  ? Sentence
  : never

type Refused<Handler, Given, Found, Plain = SentenceOf<Found, 'plain'>> = [Found] extends [never]
  ? Handler
  : [Plain] extends [never]
    ? Handler extends (args: infer Args) => infer Result
      ? (args: Args) => Mistake<SentenceOf<Found, 'detailed'>, Result>
      : never
    : [Plain] extends [string]
      ? Plain
      : Given // never reached: it is here to be inferred

/** `Given` is the handler as it was written. `Handler` is the same if it fits, so one that does costs no search. */
export type Spelt<Handler, Given, Options> = [Given] extends [Handler]
  ? Handler
  : Refused<
      Handler,
      Given,
      Given extends (args: never) => infer Result ? FindingsInResult<Awaited<Result>, BodiesIn<Options>> : never
    >

/** The user's own results, and those that the schema has no say in. */
type Unsearched<
  All = CustomResults<unknown> & {
    readonly '~builtIn': Raw | Response | ModelAndView | FastifyReply | NodeJS.WritableStream
  }
> = All[keyof All]

type FindingsInResult<Result, Body> = [Body] extends [never]
  ? never
  : Findings<DataOf<Exclude<ContentOf<Result>, Unsearched>>, Body>

/** A sentence for each field of a result that does not fit. */
export type SentencesFor<Result, Options> = SentenceOf<FindingsInResult<Result, BodiesIn<Options>>, string>
