import { isJsonType } from '../converters/json.js'
import { MediaType } from '../http/media-type.js'
import { chunkOf } from './chunk-stream.js'
import { dataLines, ServerSentEvent } from './server-sent-event.js'

export const eventStream = new MediaType('text', 'event-stream')
export const jsonLines = new MediaType('application', 'x-ndjson')
const lineTypes = new Set([jsonLines.essence, 'application/ndjson', 'application/jsonl'])

/** How the items of one response are laid out. */
export interface Framing {
  readonly item: (item: unknown, isFirst: boolean) => string | Uint8Array
  /** What follows the last item, when the producer has run to its end. */
  readonly end?: (isEmpty: boolean) => string
}

type ToJson = (value: unknown) => string

const dataOf = (item: unknown): unknown => (item instanceof ServerSentEvent ? item.data : item)

export function isEventType(mediaType: MediaType | undefined): boolean {
  return mediaType?.essence === eventStream.essence
}

/** Whether a type is that of server-sent events, or of lines of JSON. */
export function isItemType(mediaType: MediaType | undefined): boolean {
  return mediaType !== undefined && (isEventType(mediaType) || lineTypes.has(mediaType.essence))
}

/** Whether a type is `text/event-stream; data=json`, in which the data of every event is JSON, even if it is text. */
export function isJsonEventType(mediaType: MediaType): boolean {
  return isEventType(mediaType) && mediaType.parameter('data')?.toLowerCase() === 'json'
}

/** One server-sent event for each item. With `isTextRaw`, a string is sent as it is, and not as JSON. */
export function eventFraming(toJson: ToJson, isTextRaw: boolean): Framing {
  const isRaw = (data: unknown): data is string => isTextRaw && typeof data === 'string'
  const textOf = (data: unknown): string => (isRaw(data) ? data : toJson(data))
  return {
    item(item) {
      if (item instanceof ServerSentEvent) return item.format(item.data === undefined ? undefined : textOf(item.data))
      if (item === undefined) return '\n'
      return isRaw(item) ? dataLines(item) : `data: ${toJson(item)}\n\n` // JSON holds no line break
    }
  }
}

/**
 * Events for the typed client: all data is JSON, and a comment marks the end. Without that mark, a shutdown, or a cut
 * behind a proxy that speaks HTTP/1.0, would look like the end.
 */
export function jsonEventFraming(toJson: ToJson): Framing {
  return { ...eventFraming(toJson, false), end: () => ':end\n\n' }
}

/** Lines of JSON, one JSON array, or the items as they are, by the response's type. */
export function dataFraming(mediaType: MediaType | undefined, toJson: ToJson): Framing {
  const jsonOf = (item: unknown): string => toJson(dataOf(item) ?? null)
  if (mediaType === undefined || lineTypes.has(mediaType.essence)) return { item: item => `${jsonOf(item)}\n` }
  if (!isJsonType(mediaType)) return { item: item => chunkOf(dataOf(item)) }
  return { item: (item, isFirst) => (isFirst ? '[' : ',') + jsonOf(item), end: isEmpty => (isEmpty ? '[]' : ']') }
}
