// Touches: `destroy` of one HTTP/2 response, and the events of its stream.
// Why: Node treats a reset with the code NO_ERROR, which is what `destroy()` sends, as an ordinary end. A client would
// take half a body for the whole, and a server with a write under way would wait for that write for ever.
// If that changes: these listeners find the stream destroyed already, and do nothing.
import type { Http2ServerResponse } from 'node:http2'
import { replaceMethod } from './replace-method.js'

/** Makes an HTTP/2 response break off as one of HTTP/1.1 does, whichever side gives up. */
export function breakOffCleanly(response: Http2ServerResponse): void {
  const { stream } = response
  if (stream === undefined) return // a host has handed over an imitation
  const destroy = response.destroy.bind(response)
  replaceMethod(response, 'destroy', error => destroy(error ?? new Error('The response was broken off')))

  const dropIfReset = (): void => void (stream.closed && stream.destroy())
  // 'aborted' is not emitted once the response has been ended, though much of it may still wait to be written.
  stream.on('aborted', () => setImmediate(dropIfReset)).on('end', dropIfReset)
}
