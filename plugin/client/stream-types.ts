import type { ResponseEntity } from '../../resolvers/results/response-entity.js'
import type { ServerSentEvent } from '../../resolvers/results/server-sent-event.js'
import type { ArgsDeclaredIn, Or, OtherStatus, Raw, Settled, SuccessStatus } from '../declarations/types.js'
import type { StreamEvent } from './events.js'
import type { Data, FailuresFor, MainSchema, Producing, StreamType, Success } from './response-types.js'
import type { MediaTypes, Route, Unserved } from './route-types.js'

type EventType = `${string}event-stream`

/** The bodies of a handler's successes. */
type BodiesOf<Result> =
  Result extends ResponseEntity<infer Body, infer Status> ? (Status extends OtherStatus ? never : Body) : Result

/** A handler whose result is not known may give items. */
type ItemsIn<Body> = unknown extends Body
  ? unknown
  : Body extends Raw
    ? never
    : Body extends AsyncIterable<infer Item> | Generator<infer Item>
      ? Item extends ServerSentEvent<infer Inner>
        ? Inner
        : Item
      : never

type BodiesAt<R extends Route> = BodiesOf<Awaited<R['types']['result']>>

/** The mappings that answer with one of these media types. One that names none does if its handler gives items. */
type Streaming<R, Type> = R extends Route
  ? [MediaTypes<R, 'produces'>] extends [never]
    ? [ItemsIn<BodiesAt<R>>] extends [never]
      ? never
      : R
    : [Extract<MediaTypes<R, 'produces'>, Type>] extends [never]
      ? never
      : R
  : never

/** What `stream` may be, or `resume` under a method: the flag as it was given, or else a sentence. */
export type IfStreams<Flag, R, Use> = [Flag] extends [false]
  ? Flag
  : Use extends 'stream'
    ? [Streaming<R, StreamType>] extends [never]
      ? 'This mapping produces neither events nor lines'
      : Flag
    : [Use, true] extends ['GET', [Streaming<R, EventType>] extends [never] ? false : true]
      ? Flag
      : 'Only a GET of events can be resumed'

/** The server cannot turn the events that a handler writes itself into JSON, so their data is text. */
type Written<R extends Route> = [
  Extract<BodiesAt<R>, Raw | Response | string | NodeJS.WritableStream> | Settled<ArgsDeclaredIn<R['types']['options']>>
] extends [never]
  ? never
  : MediaTypes<R, 'produces'> extends EventType
    ? string
    : unknown

type Described<Item, Schema> = [Item] extends [never] ? never : Data<Item, Schema>

type ItemOf<R> = R extends Route
  ? Or<
      Described<BodiesAt<R> extends Unserved ? unknown : ItemsIn<BodiesAt<R>>, MainSchema<R['types']['options']>>,
      Or<Written<R>, unknown>
    >
  : never

// Indexing a tuple keeps this name, which users cannot import, out of their declaration files.
type Streams<Item> = [
  {
    /** The data of each event or line. Reading a failure's throws a `ClientError`. */
    readonly items: AsyncIterable<Exclude<Item, undefined>>
    /** The same, each with its id and name. */
    readonly events: AsyncIterable<StreamEvent<Item>>
  }
][0]

// Each response gets the streams by itself. An intersection with their union would put our names in declaration files.
type WithStreams<Response, Item> = Response extends unknown ? Streams<Item> & Response : never

type StreamResponse<R, Advice, Item = ItemOf<R>> = WithStreams<
  Success<SuccessStatus, AsyncIterable<Exclude<Item, undefined>>> | FailuresFor<R, Advice>,
  Item
>

type Asked<R, Accept> = [Accept] extends [never] ? R : Or<Producing<R, Accept>, R>

/** A mapping that names the media type wins over one that leaves it open. */
type Declaring<R> = R extends Route ? ([MediaTypes<R, 'produces'>] extends [never] ? never : R) : never
type Preferred<R> = Or<Declaring<R>, R>

/** What a call under `stream` or `resume` gives. */
export type StreamResponseFor<R, Accept, Advice> =
  StreamResponse<Preferred<Asked<Streaming<R, StreamType>, Accept>>, Advice> extends infer All ? All : never
