// What the plugin does to Node's response beyond its public methods.
import type { ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Writable } from 'node:stream'
import { replaceMethod } from './replace-method.js'

/**
 * Lets the answer to a HEAD go through all that a GET's does, and so get the same headers, but write no body. Node
 * would drop the body itself, but `inject` does not, and under `rejectNonStandardBodyWrites` it is an error.
 */
export function dropBody(response: Writable): void {
  const end = response.end.bind(response)
  const endEmpty = (...args: unknown[]): Writable =>
    response.writableEnded ? response : end(args.find(arg => typeof arg === 'function'))
  response.end = endEmpty
  // A stream may never end. Once the response has, Fastify releases it.
  replaceMethod(response, 'write', () => !endEmpty())
  response.once('pipe', () => endEmpty())
}

/** Whether a pipelined response has the socket next. If that cannot be seen, a closing server does not wait for it. */
export function hasNextResponse(socket: Socket): boolean {
  return Boolean((socket as { _httpMessage?: unknown })._httpMessage)
}

/** Calls `listener` with the status just before the headers are written, when no hook can change it any more. */
export function onStatus(response: ServerResponse, listener: (status: number) => void): void {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is called on the response
  const { writeHead } = response
  replaceMethod(response, 'writeHead', (...args: [number, never?, never?]) => {
    listener(args[0])
    return writeHead.apply(response, args as never)
  })
}
