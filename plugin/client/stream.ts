import { ClientError } from './client-error.js'
import { Cut, type Position, readEvents, readLines, type StreamEvent } from './events.js'
import { type AnyRequest, type ClientOptions, prepare } from './request.js'
import { type AnyResponse, isStreamType, readResponse, typeOf } from './response.js'

/** An event's text goes out raw, so `"1"` would read as `1`. This parameter asks the server for JSON throughout. */
const jsonEvents = 'text/event-stream;data=json'
// Browsers send an `Accept` of more than 128 bytes to another origin only after a pre-flight. JSON is for failures.
const anyStream = `${jsonEvents},application/x-ndjson;q=0.9,application/ndjson;q=0.9,application/jsonl;q=0.9,*/*;q=0.1`

/** What a proxy or a limiter answers while the server is away or busy. */
const passingStatuses = [408, 429, 502, 503, 504]

function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise(resolve => {
    const wake = (): void => {
      clearTimeout(timer)
      signal.removeEventListener('abort', wake)
      resolve()
    }
    const timer = setTimeout(wake, Math.min(milliseconds, 2 ** 31 - 1)) // a longer timer would fire at once
    signal.addEventListener('abort', wake)
  })
}

/** Makes a call under `stream` or `resume`. Its response has `items` and `events`, of which one can be read, once. */
export async function callForStream(
  options: ClientOptions,
  method: string,
  pattern: string,
  given: AnyRequest
): Promise<AnyResponse> {
  const { maxEventSize = 2 ** 22 } = options
  const { resume, signal: callerSignal, accept } = given
  if (resume && method !== 'GET') throw new TypeError(`Only a GET can be resumed, since a ${method} would be repeated`)
  const request = { ...given, accept: accept?.replace(/text\/event-stream/i, jsonEvents) ?? anyStream }
  const first = await prepare(options, method, pattern, request)

  const connection = new AbortController()
  const { signal } = connection
  const position: Position = { retry: 1000 }
  const close = (): void => {
    callerSignal?.removeEventListener('abort', close)
    connection.abort(callerSignal?.reason)
  }
  callerSignal?.throwIfAborted()
  callerSignal?.addEventListener('abort', close)

  /** Connects again until the server answers, and waits longer after each attempt that fails. */
  async function reconnect(): Promise<Response> {
    for (let wait = 0, backOff = 250; ; backOff = Math.min(backOff * 2, 30_000)) {
      await sleep(Math.max(position.retry, wait), signal)
      signal.throwIfAborted()
      const next = await prepare(options, method, pattern, request)
      // As `EventSource` does, send the id in UTF-8. `Headers` takes one character for each byte.
      if (position.id) next.headers.set('last-event-id', String.fromCharCode(...new TextEncoder().encode(position.id)))
      if (position.id === '') next.headers.delete('last-event-id')
      const response = await next.send(signal).catch(() => undefined)
      signal.throwIfAborted()
      if (response && !passingStatuses.includes(response.status)) return response
      response?.body?.cancel().catch(() => undefined)
      wait = Math.max(backOff, Number(response?.headers.get('retry-after')) * 1000 || 0)
    }
  }

  async function* eventsFrom(response: Response): AsyncGenerator<StreamEvent> {
    if (failure) throw new ClientError(failure)
    for (; ; response = await reconnect()) {
      if (!response.ok) throw new ClientError((await readResponse(response, first.path)) as never)
      const { body } = response
      const type = typeOf(response)
      if (!body) return // 204, which also tells an `EventSource` to stop
      const isEvents = type.includes('event-stream')
      if (!isEvents && (resume || !isStreamType(type))) {
        throw new TypeError(`The response is ${type || 'of no type'}, and not events${resume ? '' : ' or lines'}`)
      }
      try {
        yield* isEvents
          ? readEvents(body, maxEventSize, position, /; *data="?json\b/.test(type))
          : readLines(body, maxEventSize)
        return
      } catch (error) {
        signal.throwIfAborted()
        if (!resume || !(error instanceof Cut)) throw error
      }
    }
  }

  let isTaken = false
  const iterable = (isItems: boolean): AsyncIterable<unknown> => ({
    [Symbol.asyncIterator]() {
      if (isTaken) throw new TypeError('A stream can be read only once, by items or by events')
      isTaken = true
      let isLeft = false
      async function* values(): AsyncGenerator {
        try {
          for await (const event of eventsFrom(response)) {
            signal.throwIfAborted()
            if (!isItems) yield event
            else if (event.data !== undefined) yield event.data
          }
        } catch (error) {
          if (!isLeft) throw error
        } finally {
          close()
        }
      }
      const generator = values()
      return {
        next: () => generator.next(),
        // A generator's own `return` would wait for the next event, which may never come.
        return() {
          isLeft = true
          close()
          return generator.return(undefined)
        }
      }
    }
  })

  let response: Response
  let failure: (AnyResponse & { ok: false }) | undefined
  try {
    response = await first.send(signal)
    if (!response.ok) failure = (await readResponse(response, first.path)) as typeof failure
  } catch (error) {
    close()
    throw error
  }
  if (failure) close()
  const streams = { items: iterable(true), events: iterable(false) }
  const { status, headers } = response
  return { ...(failure ?? { ok: true, status, headers, body: streams.items }), ...streams }
}
