import { PassThrough, type Writable } from 'node:stream'
import { exchangeOf } from '../exchange.js'
import { type Answering, Argument } from './argument.js'
import { type ArgumentResolver, resolverFor } from './contract.js'

/** The response body, to write to. The response starts with the first write, and the handler must end it. */
export function responseStream(): Answering<Writable> {
  return new Argument('responseStream')
}

/** Stands in for the result of a handler that writes to a `responseStream`. */
class ResponseStream extends PassThrough {
  #start: (() => void) | undefined

  constructor(start: (stream: ResponseStream) => void) {
    super()
    this.#start = () => start(this)
    this.on('error', () => undefined) // a write after the client has left must not end the process
  }

  start(): void {
    const start = this.#start
    this.#start = undefined
    start?.()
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

export const responseStreamResolver: ArgumentResolver = resolverFor('responseStream', {
  prepare: () => request => {
    const exchange = exchangeOf(request)
    const stream = new ResponseStream(started => {
      if (exchange.isAnswered || exchange.responseStream !== started) started.destroy()
      else exchange.writeStream(started)
    })
    exchange.signal.addEventListener('abort', () => stream.destroy(), { once: true })
    exchange.onComplete(() => stream.destroy()) // in case the handler has answered in another way
    return (exchange.responseStream = stream)
  }
})
