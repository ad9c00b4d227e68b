import { type JsonSchema, kName } from '../../resolvers/schema/json-schema.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { Publish } from './components.js'
import type { Responses } from './document.js'
import { reasonOf } from './results.js'

const text = { type: 'string' }

const problem: JsonSchema = {
  [kName]: 'ProblemDetails',
  description: 'An error, as RFC 9457 describes it.',
  type: 'object',
  properties: {
    type: text,
    title: text,
    status: { type: 'integer' },
    detail: text,
    instance: text,
    code: { ...text, description: 'Names the kind of error, and does not change.' },
    errors: {
      description: 'Every argument that is not valid.',
      type: 'array',
      items: {
        type: 'object',
        properties: {
          in: text,
          name: text,
          pointer: text,
          code: { ...text, description: 'The rule that was broken, such as `required` or `minLength`.' },
          params: {
            type: 'object',
            additionalProperties: true,
            description: 'The facts of that rule, such as `limit`.'
          },
          reason: text
        },
        required: ['in', 'code', 'params', 'reason']
      }
    }
  },
  required: ['type', 'title', 'status', 'detail', 'instance', 'code']
}

/** What is sent for an error that no exception handler answers. */
export function problemOf(status: string, { registration }: Endpoint, publish: Publish): Responses {
  const page = registration.errorPage && { 'text/html': { schema: text } }
  const content = { 'application/problem+json': { schema: publish(problem) }, ...page }
  return { [status]: { description: reasonOf(status), content } }
}
