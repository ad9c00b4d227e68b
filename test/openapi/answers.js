import Ajv from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'

/** The operation for a URL. As in OpenAPI, a path with fewer variables wins. */
function operationFor({ paths }, method, url) {
  const patternOf = path => new RegExp(`^${path.replace(/\{[^}]*\}/g, '[^/]+')}(\\?|$)`)
  const [path] = Object.keys(paths)
    .filter(one => patternOf(one).test(url))
    .sort((a, b) => a.split('{').length - b.split('{').length)
  return paths[path]?.[method.toLowerCase()]
}

/**
 * Gives a function that sends a request to the app, and asserts that the answer has the expected status and is what
 * the OpenAPI 3.1 document says for it. With no expected status, any will do. It gives the answer.
 */
export function checkerFor(app, document) {
  const ajv = addFormats(new Ajv({ strict: false }))
  const problemsIn = (schema, value) =>
    ajv.validate({ allOf: [schema], components: document.components }, value) ? [] : [ajv.errorsText()]

  function problemsOf({ responses }, { statusCode, headers, body }) {
    const response = responses[statusCode] ?? responses[`${String(statusCode)[0]}XX`] ?? responses.default
    if (response === undefined) return ['the status is not listed']
    if (body === '') return response.content === undefined ? [] : ['the content is missing']
    const [type] = headers['content-type'].split(';')
    const content = response.content?.[type] ?? response.content?.['*/*']
    if (content === undefined) return [`${type} is not listed`]
    return problemsIn(content.schema, /[/+]json$/.test(type) ? JSON.parse(body) : body)
  }

  return async (t, status, request) => {
    const { method = 'GET', url } = typeof request === 'string' ? { url: request } : request
    const answer = await app.inject(request)
    const operation = operationFor(document, method, url)
    const problems = operation === undefined ? ['the operation is not listed'] : problemsOf(operation, answer)
    const { statusCode } = answer
    t.strictSame(
      [statusCode, problems],
      [status ?? statusCode, []],
      `${method} ${url} gives ${statusCode}, as documented`
    )
    return answer
  }
}
