import { isDeepStrictEqual } from 'node:util'
import type { JsonSchema } from '../../resolvers/schema/json-schema.js'

// The parts of an OpenAPI 3 document that the plugin reads or writes.

export interface ParameterObject {
  name: string
  in: 'path' | 'query' | 'header' | 'cookie'
  required: boolean
  schema: JsonSchema
  description?: string
  deprecated?: boolean
  style?: string
  explode?: boolean
}

export interface MediaTypeObject {
  schema?: JsonSchema
  /** From OpenAPI 3.2, for a body that is a sequence. */
  itemSchema?: JsonSchema
  encoding?: Record<string, object>
}

export type Content = Record<string, MediaTypeObject>

export interface RequestBodyObject {
  required: boolean
  content: Content
}

export interface ResponseObject {
  description: string
  content?: Content
  headers?: Record<string, object>
  $ref?: string
}

export type Responses = Record<string, ResponseObject>
export type Security = readonly Readonly<Record<string, readonly string[]>>[]

export type Schemes = Record<
  string,
  { type?: string; scheme?: string; in?: string; name?: string; description?: string }
>

export interface Operation {
  operationId?: string
  summary?: string
  description?: string
  tags?: readonly string[]
  deprecated?: boolean
  security?: Security
  parameters?: ParameterObject[]
  requestBody?: RequestBodyObject
  responses: Responses
}

export type PathItem = Record<string, Operation>

/** The document that @fastify/swagger is building: OpenAPI 3, or Swagger 2 with its `basePath` and `definitions`. */
export interface ApiDocument {
  readonly openapi?: string
  readonly paths: Record<string, PathItem>
  readonly security?: Security
  readonly servers?: readonly { url: string; variables?: Record<string, { default: string }> }[]
  readonly components?: { schemas: Record<string, JsonSchema>; securitySchemes?: Schemes }
  /** Asks for the mappings of one API version alone. */
  readonly 'x-mvc-version'?: string | number
  readonly basePath?: string
  readonly definitions?: Record<string, JsonSchema>
  securityDefinitions?: Schemes
}

/** The three forms that a schema takes. OpenAPI 3.1 and later use JSON Schema 2020-12. */
export type Dialect = '2.0' | '3.0' | '3.1'

export function dialectOf({ openapi }: ApiDocument): Dialect {
  return openapi === undefined ? '2.0' : openapi.startsWith('3.0') ? '3.0' : '3.1'
}

/** A copy without the keys that have no value, which a validator would take for keys with a wrong one. */
export function defined<T extends object>(value: T): T {
  return Object.fromEntries(Object.entries(value).filter(([, member]) => member !== undefined)) as T
}

/** Without the values that equal an earlier one. */
export function distinct<T>(values: readonly T[]): T[] {
  return values.filter((value, index) => values.findIndex(other => isDeepStrictEqual(other, value)) === index)
}

/** The first of `candidates` that is free, or else the first with a number after it. */
export function freeName(candidates: readonly string[], isTaken: (name: string) => boolean): string {
  let name = candidates.find(candidate => !isTaken(candidate))
  for (let count = 2; name === undefined || isTaken(name); count++) name = `${candidates[0]}${count}`
  return name
}
