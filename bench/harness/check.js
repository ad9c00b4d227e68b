// A fast wrong answer is worth nothing, so every server is checked before it is timed.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import http from 'node:http'
import { text } from 'node:stream/consumers'

const TRANSPORT_HEADERS = new Set([
  'connection',
  'content-length',
  'content-type',
  'date',
  'keep-alive',
  'transfer-encoding'
])

export async function checkWorkload(server, { request, answer, checks = [] }) {
  for (const exchange of [[request, answer], ...checks]) await checkAnswer(server, ...exchange)
}

/** Throws unless the server gives `answer`. Returns the milliseconds that it took to. */
export async function checkAnswer(server, { method = 'GET', path, headers, body }, answer) {
  const sentAt = performance.now()
  const signal = AbortSignal.timeout(30_000)
  const request = http.request({ host: '127.0.0.1', port: server.port, method, path, headers, signal }).end(body)
  const [response] = await once(request, 'response')
  const content = await text(response)
  const elapsed = performance.now() - sentAt

  try {
    assert.equal(response.statusCode, answer.status)
    // Each framework words its refusals in its own way; a success must be the same everywhere.
    if (answer.status < 400) assertSameContent(response, content, answer)
  } catch (cause) {
    throw new Error(`${server.name} answered ${method} ${path} with ${response.statusCode} ${content.slice(0, 500)}`, {
      cause
    })
  }
  return elapsed
}

/** A header's value, or a body that is not JSON, may be given as a pattern. */
function assertSameContent({ headers }, content, { type, body, headers: expected = {} }) {
  const names = Object.keys(headers).filter(name => !TRANSPORT_HEADERS.has(name))
  assert.deepEqual(names.sort(), Object.keys(expected).sort())
  for (const [name, value] of Object.entries(expected)) {
    if (value instanceof RegExp) assert.match(String(headers[name]), value)
    else assert.equal(String(headers[name]).toLowerCase(), String(value).toLowerCase())
  }
  assert.equal(headers['content-type']?.split(';')[0], type)
  if (body instanceof RegExp) assert.match(content, body)
  else assert.deepEqual(type === 'application/json' ? JSON.parse(content) : content, body)
}
