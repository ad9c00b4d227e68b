import { PassThrough, type Writable } from 'node:stream'
import { type Exchange, exchangeOf } from '../exchange.js'
import { isEventStream } from '../http/media-type.js'
import { type Answering, Argument } from './argument.js'
import { type ArgumentResolver, resolverFor } from './contract.js'

/** The response body, to write to. The response starts with the first write, and the handler must end it. */
export function responseStream(): Answering<Writable> {
  return new Argument('responseStream')
}

/** Stands in for the result of a handler that writes to a `responseStream`. */
class ResponseStream extends PassThrough {
  /** Whether a timeout or a closing server has destroyed it. */
  isAborted = false
  #start: ((stream: ResponseStream) => void) | undefined

  constructor(start: (stream: ResponseStream) => void) {
    super()
    this.#start = start
    this.on('error', () => undefined) // a write after the client has left must not end the process
  }

  abort(): void {
    this.isAborted = true
    this.destroy()
  }

  start(): void {
    const start = this.#start
    this.#start = undefined
    start?.(this)
  }

  override _transform(chunk: Buffer, _encoding: BufferEncoding, done: (error: null, chunk: Buffer) => void): void {
    this.start()
    done(null, chunk)
  }

  override _flush(done: () => void): void {
    this.start()
    done()
  }
}

/** A handler may wait long for its first event, and a closing server can end only a response that has begun. */
function startEventsOnShutdown(stream: ResponseStream, exchange: Exchange): void {
  const { environment, reply } = exchange
  const start = (): void => {
    if (isEventStream(reply.getHeader('content-type') ?? exchange.handlerMatch?.producibleMediaTypes[0])) stream.start()
  }
  environment.openStreams.add(start)
  stream.once('close', () => environment.openStreams.delete(start))
}

export const responseStreamResolver: ArgumentResolver = resolverFor('responseStream', {
  prepare: () => request => {
    const exchange = exchangeOf(request)
    const stream = new ResponseStream(started => {
      if (exchange.isAnswered || exchange.responseStream !== started) started.destroy()
      else exchange.writeStream(started)
    })
    exchange.onClose(() => stream.destroy()) // the client has left, or the handler has answered in another way
    startEventsOnShutdown(stream, exchange)
    return (exchange.responseStream = stream)
  }
})
