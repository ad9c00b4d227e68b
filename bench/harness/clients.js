// Load that wrk cannot give. A client connects to a server, and then does one whole piece of work for each `step`.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { connect } from 'node:net'
import { checkAnswer } from './check.js'

/** For a request so large that those left unfinished at the end would decide the score. */
export function oneAtATime(server, { request, answer }) {
  const encoded = { ...request, body: Buffer.from(request.body) }
  return { step: () => checkAnswer(server, encoded, answer), close() {} }
}

/** Keeps `listeners` streams open on `path`. A step sends the workload's request, and waits until each has had `event`. */
export function broadcast({ path, listeners, event }) {
  return async (server, { request, answer }) => {
    let waiting = 0
    let allHaveIt
    const sockets = []
    while (sockets.length < listeners) {
      const socket = connect(server.port, '127.0.0.1').setEncoding('utf8')
      socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`)
      assert.match((await once(socket, 'data'))[0], /^HTTP\/1.1 200/)
      sockets.push(socket.on('data', text => text.includes(event) && --waiting === 0 && allHaveIt()))
    }
    return {
      step() {
        waiting = listeners
        return Promise.all([new Promise(resolve => (allHaveIt = resolve)), checkAnswer(server, request, answer)])
      },
      // A server closes its side once it has let go of the stream, so that work is not counted for the next load.
      close: () => Promise.all(sockets.map(socket => once(socket.end(), 'close')))
    }
  }
}
