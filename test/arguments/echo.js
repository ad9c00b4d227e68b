import fastifyMultipart from '@fastify/multipart'
import { requestBody, requestMapping, restController } from 'fastify-mvc'
import { build } from '../support/app.js'

export const formType = 'application/x-www-form-urlencoded'
export const withMultipart = options => ({ before: app => app.register(fastifyMultipart, options) })

/**
 * Serves one mapping, and gives a function that sends it a request. The answer has the `args` that the handler got,
 * as they were and not through JSON, or else the `problem` and its `errors` as lines of text.
 */
export async function echo(t, args, { path = '/', mapping, plugin, host } = {}) {
  let received
  const member = requestMapping(path, { args, ...mapping }, given => void (received = given))
  const app = await build(t, { controllers: [restController('', { member })], ...plugin }, host)
  return async request => {
    received = undefined
    const response = await app.inject(request)
    const problem = response.statusCode >= 400 ? response.json() : undefined
    const errors = problem?.errors?.map(error =>
      [error.in, error.name, error.pointer, error.reason].filter(Boolean).join(' ')
    )
    return { status: response.statusCode, headers: response.headers, args: received, problem, errors }
  }
}

export function post(type, payload, { url = '/', method = 'POST', ...headers } = {}) {
  return { method, url, payload, headers: { ...(type && { 'content-type': type }), ...headers } }
}

export const json = (value, more) => post('application/json', JSON.stringify(value), more)
export const form = (text, more) => post(formType, text, more)

/** Gives a function from a body to what the handler gets, or to the errors. */
export async function bodyReader(t, schema, options) {
  const call = await echo(t, { body: requestBody(schema, options) })
  return async sent => {
    const { args, errors } = await call(json(sent))
    return errors ?? args.body
  }
}

export const multipartType = 'multipart/form-data; boundary=EDGE'

/** The start of a part, up to its content. */
export function partHead({ name, filename, type, header }) {
  const disposition = `form-data; name="${name}"${filename === undefined ? '' : `; filename="${filename}"`}`
  const lines = ['--EDGE', `Content-Disposition: ${disposition}`, type && `Content-Type: ${type}`, header]
  return `${lines.filter(Boolean).join('\r\n')}\r\n\r\n`
}

/** A multipart body of `{ name, value, filename, type, header }` parts. A value is text or bytes. */
export function multipartBody(parts) {
  const pieces = [...parts.flatMap(part => [partHead(part), part.value, '\r\n']), '--EDGE--\r\n']
  return Buffer.concat(pieces.map(piece => Buffer.from(piece)))
}

export const multipart = (parts, more) => post(multipartType, multipartBody(parts), more)

/** The three ways to send the parameters of a query string. */
export const carriers = {
  query: text => `/?${text}`,
  form: text => form(text),
  multipart: text => multipart([...new URLSearchParams(text)].map(([name, value]) => ({ name, value })))
}
