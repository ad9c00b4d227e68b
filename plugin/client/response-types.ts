import type { Download } from '../../resolvers/results/download.js'
import type { ModelAndView } from '../../resolvers/results/model-and-view.js'
import type { ResponseEntity } from '../../resolvers/results/response-entity.js'
import type { ServerSentEvent } from '../../resolvers/results/server-sent-event.js'
import type { InferReceived, IsByStatus } from '../../resolvers/schema/infer.js'
import type { RefusalsOf } from '../declarations/input-types.js'
import type { ExceptionTypes } from '../declarations/members.js'
import type {
  ArgsDeclaredIn,
  ExactStatuses,
  Or,
  OtherStatus,
  Raw,
  Resolved,
  Settled,
  StatusesFor,
  SuccessStatus
} from '../declarations/types.js'
import type { ProblemDetails } from '../exceptions/problem-details.js'
import type { JsonType, MediaTypes, OptionIn, Route, Unserved, Wire } from './route-types.js'

/** A response with a status from 200 to 299. */
export interface Success<Status = SuccessStatus, Body = unknown> {
  readonly ok: true
  readonly status: Status
  readonly headers: Headers
  readonly body: Body
}

/** Any other response. */
export interface Failure<Status = OtherStatus, Body = unknown> {
  readonly ok: false
  readonly status: Status
  readonly headers: Headers
  readonly body: Body
  /** The problem details that the server sent, or else ones that are made from the status. */
  readonly problem: ProblemDetails
}

type ErrorStatus = StatusesFor<'4xx' | '5xx', never>

/** A failure without a body is left to the general case. */
type Answer<Status, Body> = Status extends SuccessStatus
  ? Success<Status, Body>
  : Status extends OtherStatus
    ? [Body] extends [undefined]
      ? never
      : Failure<Status, Body>
    : Success<SuccessStatus, Body>

type TextType = `text/${string}` | `${string}${'/' | '+'}xml`
export type StreamType = `${string}${'event-stream' | 'ndjson' | 'jsonl'}`
type Unparsed<Type> = string extends Type
  ? unknown
  : Type extends StreamType
    ? ReadableStream<Uint8Array>
    : Type extends TextType
      ? string
      : Blob

/** The type of a value as JSON: by the schema, if there is one. */
export type Data<Value, Schema> = [Schema] extends [never] ? Wire<Value> : Received<InferReceived<Schema>>
type Received<Value> = Value extends Uint8Array ? Blob : [Value] extends [void] ? undefined : Wire<Value>

/** What the client makes of a body. `Type` is `undefined` where the mapping leaves the media type open. */
type BodyFor<Value, Schema, Type> = Value extends undefined
  ? undefined
  : Value extends Download
    ? Blob
    : Value extends Raw
      ? Type extends JsonType
        ? unknown
        : Unparsed<Type>
      : Value extends AsyncIterable<infer Item>
        ? Type extends JsonType
          ? Data<Item extends ServerSentEvent<infer Inner> ? Inner : Item, Schema>[]
          : Unparsed<Type extends undefined ? StreamType : Type>
        : Type extends JsonType | undefined
          ? Data<Value, Schema>
          : Unparsed<Type>

/** Whatever has a `Content-Disposition` arrives as a download does. */
type AsSent<Body, IsFile> = IsFile extends true ? (Body extends undefined ? Body : Download) : Body

type Schemas<Options, Returns = Options extends { readonly returns: infer R } ? R : never> = [Returns] extends [never]
  ? unknown
  : IsByStatus<Returns> extends true
    ? { [K in keyof Returns as StatusesFor<K, keyof Returns>]: Returns[K] }
    : { [Status in Or<OptionIn<Options, 'status'>, 200> & number]: Returns }

/** As the server chooses: `status`, or else the first success of `returns`. */
type MainStatus<Options, Named = Options extends { readonly returns: infer R } ? ExactStatuses<keyof R> : never> = Or<
  OptionIn<Options, 'status'>,
  200 extends Named ? 200 : Or<Named & SuccessStatus, 200>
>

type SchemaFor<Status, All, Main> = Status extends keyof All
  ? All[Status]
  : Status extends OtherStatus
    ? never
    : All[Main & keyof All]

/** The schema of a mapping's usual success. */
export type MainSchema<Options, All = Schemas<Options>> = All[MainStatus<Options> & keyof All]

/** For a handler that answers by itself, `returns` is all that there is to go by. */
type Unseen<All, Main, Type> = Success<
  SuccessStatus,
  [All[Main & keyof All]] extends [never] ? unknown : BodyFor<object, All[Main & keyof All], Type>
>

/** Text may come with a `Content-Disposition`, and then arrives as a `Blob`. */
type PromisedBody<Schema, Type> = Type extends JsonType | undefined
  ? [Schema] extends [never]
    ? unknown
    : Data<unknown, Schema>
  : Unparsed<Type> | (Type extends StreamType ? never : Blob)

/** What a contract declares. Where it names no status, its handler may choose any. */
type Promised<Options, Type, All, Main> = Options extends { readonly returns: infer Returns }
  ? IsByStatus<Returns> extends true
    ? { [Status in keyof All & SuccessStatus]: Success<Status, PromisedBody<All[Status], Type>> }[keyof All &
        SuccessStatus]
    : Success<Or<OptionIn<Options, 'status'>, SuccessStatus>, PromisedBody<Returns, Type>>
  : Success<Or<OptionIn<Options, 'status'>, SuccessStatus>, Main extends 204 ? undefined : PromisedBody<never, Type>>

type Answers<Result, Options, Type, All, Main> = unknown extends Result
  ? Unseen<All, Main, Type>
  : Result extends Unserved
    ? Promised<Options, Type, All, Main>
    : Result extends ResponseEntity<infer Body, infer Status, infer IsFile>
      ? Answer<
          Status,
          BodyFor<AsSent<Body, IsFile>, SchemaFor<Status, All, Main>, Status extends OtherStatus ? undefined : Type>
        >
      : Result extends Response | NodeJS.WritableStream
        ? Unseen<All, Main, Type>
        : Result extends void
          ? Answer<Or<OptionIn<Options, 'status'>, Main extends 200 ? 204 : Main>, undefined>
          : Answer<Main, BodyFor<Result, SchemaFor<Main, All, Main>, Type>>

/** An exception handler or an interceptor may give a status of `returns` that the handler itself never does. */
type DeclaredFailures<All> = {
  [Status in keyof All & OtherStatus]: Answer<Status, Data<unknown, All[Status]>>
}[keyof All & OtherStatus]

/** A failure that has no body of its own, and so only problem details. */
type Refusal<Status> = Status extends OtherStatus ? Failure<Status, never> : never

/** Nothing, from a handler that can settle the answer in another way, does not mean 204. */
type ResultOf<Result, Options> = [Settled<ArgsDeclaredIn<Options>>] extends [never]
  ? Result
  : Or<Exclude<Result, void>, unknown>

type IsPage<Kind, Options> = Kind extends 'controller'
  ? Options extends { readonly returns: unknown } | { readonly responseBody: true }
    ? false
    : true
  : false

/** The status of an exception handler that names none is that of the error. */
type StatusOf<Thrown> = Thrown extends { readonly statusCode: infer Status } ? Status & ErrorStatus : 500

/** The one schema of an exception handler is for whatever status it gives. */
type RecoverySchema<Options, Status> = Options extends { readonly returns: infer Returns }
  ? IsByStatus<Returns> extends true
    ? SchemaFor<Status, Schemas<Options>, never>
    : Returns
  : never

type Recovery<Result, Options, Status, Type> = Result extends ModelAndView | Response | NodeJS.WritableStream | void
  ? never
  : Result extends ResponseEntity<infer Body, infer Own, infer IsFile>
    ? Recovery<AsSent<Body, IsFile>, Options, Own & OtherStatus, Type>
    : Status extends OtherStatus
      ? Answer<Status, BodyFor<Result, RecoverySchema<Options, Status>, Type>>
      : never

/** The failures that exception handlers answer with. */
type Handled<Handler, Kind> = Handler extends ExceptionTypes
  ? IsPage<Kind, Handler['options']> extends true
    ? never
    : Recovery<
        Awaited<Handler['result']>,
        Handler['options'],
        Or<OptionIn<Handler['options'], 'status'>, StatusOf<Handler['error']>>,
        Or<OptionIn<Handler['options'], 'produces'>, undefined>
      >
  : never

/** A handler that has the reply can set `Content-Disposition` where no type shows it, as exports of text often do. */
type OrFile<Type, Args> = Type extends JsonType | undefined | `${string}event-stream`
  ? Type
  : [Extract<Args[keyof Args], { readonly '~value': { hijack: unknown } }>] extends [never]
    ? Type
    : Type | 'application/octet-stream'

type Known<R, Accept, Advice> =
  R extends Route<string, infer Types>
    ? IsPage<R['kind'], Types['options']> extends true
      ? Success
      : | Answers<
            ResultOf<Resolved<Types['result']>, Types['options']>,
            Types['options'],
            OrFile<
              Or<Accept, Or<Extract<MediaTypes<R, 'produces'>, JsonType>, Or<MediaTypes<R, 'produces'>, undefined>>>,
              ArgsDeclaredIn<Types['options']>
            >,
            Schemas<Types['options']>,
            MainStatus<Types['options']>
          >
        | DeclaredFailures<Schemas<Types['options']>>
        | Refusal<RefusalsOf<Types['options']>>
        | Handled<R['handlers'], R['kind']>
        | Handled<Advice, 'controllerAdvice'>
    : never

/** A mapping that names no media type can answer with any. */
export type Producing<R, Type> = R extends Route
  ? [MediaTypes<R, 'produces'>] extends [never]
    ? R
    : [Extract<MediaTypes<R, 'produces'>, Type>] extends [never]
      ? never
      : R
  : never

/** Of the mappings that share a pattern, those that can answer with the media type that is asked for. */
type Chosen<R, Accept> = Or<Producing<R, Or<Accept, JsonType>>, R>

type Fieldless = string | number | boolean | null | undefined | readonly unknown[]
type FieldsOf<Body> = Body extends Fieldless ? never : keyof Body

/** Gives each body the fields of the others as `undefined`, so that any field can be read, and tells them apart. */
type Alike<Body, Fields extends PropertyKey = FieldsOf<Body>> = Body extends Fieldless
  ? Body
  : [Fields] extends [keyof Body]
    ? Body
    : Body & { readonly [K in Exclude<Fields, keyof Body>]?: undefined }

/** Any error status may also come from a throw, or be a refusal. Only a 400 lists `errors`. */
type ProblemAt<Status> = Status extends 400
  ? ProblemDetails
  : Status extends ErrorStatus
    ? Omit<ProblemDetails, 'errors'> & { readonly errors?: undefined }
    : never

type FailureAt<Status, Some, Body = Some extends Failure<Status, infer Body> ? Body : never> = Failure<
  Status,
  Alike<Body, FieldsOf<Body>> | Alike<ProblemAt<Status>, FieldsOf<Body>>
>

type StatusesOf<Some> = Some extends { readonly ok: false; readonly status: infer Status } ? Status : never
type FailuresAt<Statuses, Some> = Statuses extends unknown ? FailureAt<Statuses, Some> : never
// The condition always holds. It lets the compiler work the statuses out once, and not for every call.
type Undeclared<Statuses> = [Statuses] extends [unknown] ? Unknown<Exclude<OtherStatus, Statuses>> : never
type Unknown<Statuses> = [Statuses] extends [never] ? never : Failure<Statuses>
type Complete<Some> =
  Extract<Some, { readonly ok: true }> | FailuresAt<StatusesOf<Some>, Some> | Undeclared<StatusesOf<Some>>

/** What a call gives: a union to narrow by `ok` or by `status`. */
export type ResponseFor<R, Accept, Advice> =
  Complete<Known<Chosen<R, Accept>, Accept, Advice>> extends infer All ? All : never

export type FailuresFor<R, Advice> = Extract<Complete<Known<R, never, Advice>>, { readonly ok: false }>
