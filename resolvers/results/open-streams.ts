// What `app.close()` does to responses that may never end. Any other response is left to finish.
import type { Readable } from 'node:stream'
import type { Exchange } from '../exchange.js'

/** Milliseconds that a closing server gives a stream to end by itself. */
const grace = 1000

/** A stream that can be ended early, as if its source had. */
export type Finishable = Readable & { finish(): void }

function onShutdown(stream: Readable, { environment }: Exchange, listener: () => void): void {
  environment.openStreams.add(listener)
  stream.once('close', () => environment.openStreams.delete(listener))
}

function breakOff(stream: Readable, exchange: Exchange): void {
  exchange.reply.raw.destroy()
  stream.destroy() // or a producer that rejects on its signal would be logged as a fault
  exchange.abort()
}

/** For events. Their client comes back for the rest, so they end cleanly. */
export function finishOnShutdown(stream: Finishable, exchange: Exchange): void {
  onShutdown(stream, exchange, () => {
    stream.finish()
    exchange.abort()
  })
}

/**
 * For every response of events, whoever has sent it. One that has not ended by itself would keep the server from closing:
 * a stream that the handler gave to `reply.send`, or one whose client is not reading.
 */
export function limitEventsOnShutdown(exchange: Exchange): void {
  const { openStreams } = exchange.environment
  let timer: NodeJS.Timeout | undefined
  const listener = (): void => void (timer = setTimeout(() => exchange.reply.raw.destroy(), grace).unref())
  openStreams.add(listener)
  exchange.onClose(() => (openStreams.delete(listener), clearTimeout(timer)))
}

/** For an emitter of anything but events. Its client must see that it has not had it all. */
export function breakOffOnShutdown(stream: Readable, exchange: Exchange): void {
  onShutdown(stream, exchange, () => breakOff(stream, exchange))
}

/** For a stream whose handler watches its abort signal. It may be a feed, or an export that is nearly done. */
export function breakOffAfterGrace(stream: Readable, exchange: Exchange): void {
  onShutdown(stream, exchange, () => {
    const timer = setTimeout(() => breakOff(stream, exchange), grace).unref()
    exchange.onClose(() => clearTimeout(timer))
  })
}
