import { mergePatchType } from '../../resolvers/arguments/document.js'
import { formType } from '../../resolvers/body/form.js'
import { multipartType } from '../../resolvers/body/upload.js'
import { textConverter } from '../../resolvers/converters/text.js'
import { isBinary } from '../../resolvers/schema/shape/walk.js'
import type { JsonSchema } from '../../resolvers/schema/json-schema.js'
import { shapeOf } from '../../resolvers/schema/shape/build.js'
import type { Shape } from '../../resolvers/schema/shape/shape.js'
import { unique } from '../../resolvers/support.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { Mapping } from '../mapping/mapping.js'
import type { Publish } from './components.js'
import { withoutDefaults } from './defaults.js'
import {
  type Content,
  defined,
  type MediaTypeObject,
  type ParameterObject,
  type RequestBodyObject
} from './document.js'
import { fieldInputsOf, type Input } from './inputs.js'
import { descriptionIn, isText, layoutOf, schemaAs } from './schemas.js'
import { bracketed, isBracketed, spellingOf, styleOf } from './spelling.js'

const isObjectInput = ({ schema }: Input): boolean => layoutOf(shapeOf(schema)) === 'object'

/** The description of an input in a query or a form, with its spelling where that needs words. */
function describedWithSpelling(input: Input, { version }: Publish): string | undefined {
  const spelling = spellingOf(input, version !== '2.0')
  if (spelling === undefined) return input.description
  return [input.description ?? descriptionIn(input.schema), spelling].filter(Boolean).join('\n\n')
}

export function parameterOf(input: Input, place: ParameterObject['in'], publish: Publish): ParameterObject {
  const { name, required, schema } = input
  return defined({
    name,
    in: place,
    description:
      (place === 'query' ? describedWithSpelling(input, publish) : input.description) ?? descriptionIn(schema),
    required,
    deprecated: schema.deprecated as boolean | undefined,
    ...styleOf(input, place),
    schema: publish(schema)
  })
}

/** The types of the form that carries the mapping's request parameters. With none, they are in the query. */
function formTypesOf({ conditions, endpoint }: Mapping<Endpoint>, inputs: readonly Input[], method: string): string[] {
  if (inputs.some(input => input.in === 'file' || input.in === 'part')) return [multipartType]
  if (inputs.some(input => input.in === 'body')) return []
  const consumed = conditions.consumes.types.map(({ essence }) => essence)
  if (consumed.length > 0) return consumed.filter(type => type === formType || type === multipartType)
  const isForm = endpoint.isPage || inputs.some(input => input.in === 'parameter' && input.role === 'field')
  return isForm && ['post', 'put', 'patch'].includes(method) ? [formType] : []
}

/** In a multipart body, OpenAPI would send an object as JSON. The plugin reads it from fields such as `address.city`. */
function flattened(input: Input, outer: readonly Shape[] = []): Input[] {
  if (input.in !== 'parameter' || input.role === 'rest' || !isObjectInput(input)) return [input]
  const shape = shapeOf(input.schema)
  if (outer.includes(shape)) return []
  return fieldInputsOf(input, `${input.name}.`).flatMap(field => flattened(field, [...outer, shape]))
}

function formOf(inputs: readonly Input[], type: string, publish: Publish): MediaTypeObject {
  const all = type === multipartType ? inputs.flatMap(input => flattened(input)) : inputs
  const fields = all.filter(({ role }) => role !== 'rest')
  const required = unique(fields.filter(field => field.required).map(({ name }) => name))
  const encoding = fields.flatMap((field): [string, object][] => {
    if (field.in !== 'part') return isBracketed(field) ? [[field.name, { ...bracketed }]] : []
    return layoutOf(shapeOf(field.schema)) === 'scalar' ? [] : [[field.name, { contentType: 'application/json' }]]
  })
  const schema = publish({
    type: 'object',
    properties: Object.fromEntries(
      fields.map(field => {
        const description = field.in === 'part' ? field.description : describedWithSpelling(field, publish)
        return [field.name, description ? { allOf: [field.schema], description } : field.schema]
      })
    ),
    required: required.length > 0 ? required : undefined,
    additionalProperties: fields.length < all.length || undefined
  })
  return defined({ schema, encoding: encoding.length > 0 ? Object.fromEntries(encoding) : undefined })
}

/** Without `consumes`, the types that suit the schema: those of the converters that read, unless it is text or bytes. */
function bodyTypesOf({ conditions, endpoint }: Mapping<Endpoint>, schema: JsonSchema): string[] {
  if (conditions.consumes.types.length > 0) return conditions.consumes.types.map(String)
  if (isBinary(shapeOf(schema))) return ['application/octet-stream']
  if (isText(schema)) return ['text/plain', 'application/json']
  const readable = endpoint.registration.environment.converters
    .flatMap(({ source, mediaTypes }) => (source.read && source !== textConverter ? mediaTypes : []))
    .filter(({ breadth }) => breadth === 0)
  return unique(['application/json', ...readable.map(String)])
}

function requestBodyOf(
  mapping: Mapping<Endpoint>,
  inputs: readonly Input[],
  formTypes: readonly string[],
  publish: Publish
): RequestBodyObject | undefined {
  const { types: consumed } = mapping.conditions.consumes
  const body = inputs.find(input => input.in === 'body')
  const content: Content = {}
  if (formTypes.length > 0 && inputs.length > 0) {
    for (const type of formTypes) content[type] = formOf(inputs, type, publish)
  } else if (body !== undefined) {
    for (const type of bodyTypesOf(mapping, body.schema)) {
      const isPatch = type.startsWith(mergePatchType) && body.defaults === undefined
      content[type] = { schema: schemaAs(type, isPatch ? withoutDefaults(body.schema) : body.schema, publish) }
    }
  } else if (consumed.length > 0) {
    for (const type of consumed) content[String(type)] = { schema: {} }
  } else return undefined
  const mustHaveType = consumed.length > 0 && !mapping.conditions.consumes.isBodyOptional
  return { required: mustHaveType || inputs.some(({ required }) => required), content }
}

/** OpenAPI 3 ignores a parameter for this header, which is for a security scheme to describe. */
export function isAuthorization({ in: place, name }: Input, { version }: Publish): boolean {
  return place === 'header' && name.toLowerCase() === 'authorization' && version !== '2.0'
}

/** OpenAPI has no way to say "all headers" or "all cookies", and says `Accept` and `Content-Type` with media types. */
function isUnlisted({ in: place, name, role }: Input): boolean {
  if (role === 'rest') return place === 'header' || place === 'cookie'
  return place === 'header' && /^(accept|content-type)$/i.test(name)
}

/** Sorts the inputs that are not in the path into parameters and a body. */
export function requestOf(
  mapping: Mapping<Endpoint>,
  inputs: readonly Input[],
  method: string,
  publish: Publish
): { parameters: ParameterObject[]; requestBody: RequestBodyObject | undefined } {
  const hasBody = !['get', 'head', 'trace'].includes(method)
  const formTypes = hasBody ? formTypesOf(mapping, inputs, method) : []
  const parameters: ParameterObject[] = []
  const inBody: Input[] = []
  for (const input of inputs) {
    const place = input.in === 'parameter' && formTypes.length === 0 ? 'query' : input.in
    if (place === 'path' || place === 'matrix' || isUnlisted(input) || isAuthorization(input, publish)) continue
    if (place !== 'query' && place !== 'header' && place !== 'cookie') inBody.push(input)
    else parameters.push(parameterOf(input, place, publish))
  }
  return { parameters, requestBody: hasBody ? requestBodyOf(mapping, inBody, formTypes, publish) : undefined }
}
