// Reads server-sent events and lines of JSON. eventsource-parser drops the id of an event that has no data, which is
// where a stream resumes from, and lines need a splitter in any case.

/** One event of a stream, or one of its lines. */
export interface StreamEvent<Data = unknown> {
  readonly data: Data
  /** The last id that the server has sent, with this event or an earlier one. */
  readonly id: string | undefined
  /** The event's name. The default is `message`. */
  readonly event: string
}

/** What outlasts one connection of a stream. */
export interface Position {
  id?: string | undefined
  /** Milliseconds to wait before connecting again. */
  retry: number
}

/** The connection was lost before the stream's end. */
export class Cut extends Error {
  constructor(cause?: unknown) {
    super('The stream was cut off before its end', { cause })
  }
}

function checkSize(size: number, limit: number): void {
  if (size > limit) throw new RangeError(`An event of the stream is larger than maxEventSize, ${limit} characters`)
}

/** The lines that each chunk completes. A chunk may end anywhere: inside a character, or between CR and LF. */
async function* linesIn(body: ReadableStream<Uint8Array>, limit: number): AsyncGenerator<string[]> {
  const reader = body.getReader()
  const decoder = new TextDecoder()
  let rest = ''
  let isAfterCr = false
  for (;;) {
    const { done, value } = await reader.read().catch((cause: unknown) => Promise.reject(new Cut(cause)))
    const text = decoder.decode(value, { stream: !done })
    if (done) {
      if (rest + text) throw new Cut()
      return
    }
    if (!text) continue
    const lines = text.slice(isAfterCr && text[0] === '\n' ? 1 : 0).split(/\r\n?|\n/)
    isAfterCr = text.endsWith('\r')
    lines[0] = rest + (lines[0] as string)
    rest = lines.pop() as string
    yield lines
    checkSize(rest.length, limit)
  }
}

/** Each line of JSON, as an event without a name. */
export async function* readLines(body: ReadableStream<Uint8Array>, limit: number): AsyncGenerator<StreamEvent> {
  for await (const lines of linesIn(body, limit)) {
    for (const line of lines) {
      checkSize(line.length, limit)
      if (line.trim()) yield { data: JSON.parse(line), id: undefined, event: 'message' }
    }
  }
}

/**
 * The events of one connection. With `isJson`, the server has said that all data is JSON, and that it closes a
 * finished stream with the comment `:end`. Without it, data stays text.
 */
export async function* readEvents(
  body: ReadableStream<Uint8Array>,
  limit: number,
  position: Position,
  isJson: boolean
): AsyncGenerator<StreamEvent> {
  let { id } = position
  let data: string[] = []
  let event = ''
  let size = 0
  for await (const lines of linesIn(body, limit)) {
    for (const line of lines) {
      if (isJson && line === ':end') return
      const [head, field] = /^([^:]*):? ?/.exec(line) as string[]
      const value = line.slice(head?.length)
      if (field) checkSize((size += line.length), limit)
      if (field === 'data') data.push(value)
      if (field === 'event') event = value
      if (field === 'id' && !value.includes('\0')) id = value
      if (field === 'retry' && /^\d+$/.test(value)) position.retry = +value
      if (line) continue
      // The id counts only now that its event is whole, or a resumed stream would skip that event.
      position.id = id
      const text = data.join('\n')
      if (data.length > 0) {
        yield {
          data: !isJson ? text : text ? JSON.parse(text) : undefined,
          id: id || undefined,
          event: event || 'message'
        }
      }
      data = []
      event = ''
      size = 0
    }
  }
  if (isJson || size > 0) throw new Cut()
}
