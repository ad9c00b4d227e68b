// What the fault tests share: a client that shows the bytes on the wire, and a watch on the process and the disk.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setImmediate } from 'node:timers/promises'

/** The text of a request. It is the last on its connection unless `headers` says otherwise. */
export function message({ method = 'GET', url, headers, body }) {
  const length = body === undefined ? {} : { 'content-length': Buffer.byteLength(body) }
  const lines = Object.entries({ host: 'localhost', connection: 'close', ...length, ...headers })
  return `${method} ${url} HTTP/1.1\r\n${lines.map(line => `${line.join(': ')}\r\n`).join('')}\r\n${body ?? ''}`
}

/** Writes to a new connection. `closed` gives all that came back, and `statuses` has one for each response in it. */
export function dial(app, text) {
  const socket = connect(app.server.address().port, '127.0.0.1')
  const client = {
    socket,
    text: '',
    get statuses() {
      return [...this.text.matchAll(/HTTP\/1\.1 (\d{3})/g)].map(([, status]) => Number(status))
    },
    closed: new Promise(resolve => socket.on('close', () => resolve(client)))
  }
  socket.on('data', chunk => (client.text += chunk)).on('error', () => undefined)
  socket.write(text)
  return client
}

/** The same for a request on an HTTP/2 session. `text` spells the response as HTTP/1.1 would, to its last chunk. */
export function dialHttp2(session, { method = 'GET', url, headers, body }) {
  const stream = session.request({ ':method': method, ':path': url, ...headers }).on('error', () => undefined)
  const client = { socket: stream, text: '', statuses: [] }
  stream.on('response', ({ ':status': status }) => {
    client.statuses.push(status)
    client.text += `HTTP/2 ${status} \r\n\r\n`
  })
  stream.on('data', chunk => (client.text += chunk))
  // Node also emits 'end' for a stream that either side has destroyed.
  stream.on('end', () => {
    if (!stream.destroyed && !stream.rstCode) client.text += '0\r\n\r\n'
  })
  client.closed = new Promise(resolve => stream.on('close', () => resolve(client)))
  if (!stream.writableEnded) stream.end(body)
  return client
}

/** Limits under which `upload` goes to disk. */
export const limits = { uploadMemory: 1000 }

export const upload = {
  method: 'POST',
  headers: { 'content-type': 'multipart/form-data; boundary=x' },
  body: `--x\r\ncontent-disposition: form-data; name="file"; filename="a.txt"\r\n\r\n${'a'.repeat(300_000)}\r\n--x--\r\n`
}

/** Gives this process a temporary folder of its own, and a function that lists it. */
export function watchDisk(t) {
  const folder = (process.env.TMPDIR = mkdtempSync(join(tmpdir(), 'faults-')))
  t.teardown(() => rmSync(folder, { recursive: true }))
  return () => readdirSync(folder)
}

/** A list of whatever would end the process, or make Node print a warning. */
export function watchProcess() {
  const escaped = []
  for (const event of ['uncaughtExceptionMonitor', 'unhandledRejection', 'warning']) {
    process.on(event, error => escaped.push(`${event}: ${error?.stack}`))
  }
  return escaped
}

/** Lets the event loop go round, so that whatever else is ready runs first. */
export async function turns(count = 3) {
  while (count-- > 0) await setImmediate()
}

/** A promise with the function that fulfils it. */
export function gate() {
  let open
  return Object.assign(new Promise(resolve => (open = resolve)), { open })
}
