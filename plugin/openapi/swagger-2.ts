import type { JsonSchema } from '../../resolvers/schema/json-schema.js'
import { unique } from '../../resolvers/support.js'
import { simpleKeywords } from './dialect.js'
import { type ApiDocument, type Content, defined, type Operation } from './document.js'
import { mergeResponses } from './merge.js'

/** Outside a body, Swagger 2 has only scalars and lists of them, and no references. */
function simple(schema: JsonSchema, document: ApiDocument, isItem = false): JsonSchema {
  const inner = schema.allOf?.[0] ?? document.definitions?.[schema.$ref?.split('/').at(-1) ?? '']
  if (inner !== undefined) return simple(inner, document, isItem)
  const { type = 'object', items } = schema
  if (type === 'object' || (type === 'array' && isItem)) return { type: 'string' }
  return defined({
    type,
    ...Object.fromEntries(simpleKeywords.map(keyword => [keyword, schema[keyword]])),
    items: type === 'array' ? simple(items as JsonSchema, document, true) : undefined
  })
}

/** Swagger 2 has one schema for all the types of a body, and no unions. */
function soleSchema(content: Content): JsonSchema {
  const [, { schema = {} } = {}] =
    Object.entries(content).find(([type]) => type.includes('json')) ?? Object.entries(content)[0] ?? []
  return schema.anyOf === undefined ? schema : {}
}

function bodyParameters({ requestBody }: Operation, document: ApiDocument): object[] {
  if (requestBody === undefined) return []
  const { content, required } = requestBody
  const schema = soleSchema(content)
  const isForm = Object.keys(content).every(type => /form-(data|urlencoded)/.test(type))
  if (!isForm || schema.properties === undefined) return [{ name: 'body', in: 'body', required, schema }]
  return Object.entries(schema.properties).map(([name, property]) => {
    const field = simple(property, document)
    const isFile = ((field.items as JsonSchema | undefined) ?? field).format === 'binary'
    const kind = isFile ? { type: 'file' } : { ...field, ...(field.items && { collectionFormat: 'multi' }) }
    const { description } = property
    return defined({ name, in: 'formData', description, required: schema.required?.includes(name) ?? false, ...kind })
  })
}

/** As much of an operation as Swagger 2 can say, which is what @fastify/swagger writes without its option `openapi`. */
export function asSwagger2(operation: Operation, document: ApiDocument): Operation {
  const { parameters = [], requestBody, responses } = operation
  const withoutRanges = Object.entries(responses).map(([status, one]) => ({ [Number(status) || 'default']: one }))
  const converted = {
    ...operation,
    requestBody: undefined,
    consumes: requestBody && Object.keys(requestBody.content),
    produces: unique(Object.values(responses).flatMap(({ content = {} }) => Object.keys(content))),
    parameters: [
      ...parameters
        .filter(parameter => parameter.in !== 'cookie')
        .map(({ name, in: place, description, required, schema }) => {
          const value = simple(schema, document)
          // The default, commas, is not read in a list that is not split.
          const collectionFormat = place === 'query' && value.items ? 'multi' : undefined
          return defined({ name, in: place, description, required, ...value, collectionFormat })
        }),
      ...bodyParameters(operation, document)
    ],
    responses: Object.fromEntries(
      Object.entries(mergeResponses(withoutRanges)).map(([status, { $ref, description, content }]) => [
        status,
        defined({ $ref, description, schema: content && soleSchema(content) })
      ])
    )
  }
  return defined(converted) as Operation
}
