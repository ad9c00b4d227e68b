import type { Environment } from '../environment.js'
import { fault, messageOf, MvcError } from '../errors.js'
import type { PreparedSchema } from '../schema/compiler.js'
import { encode } from '../schema/encode.js'
import { jsonPointer } from '../schema/invalid.js'
import { hasCodec, type JsonSchema, someSchema, typesOf } from '../schema/json-schema.js'
import { isPlainObject } from '../support.js'
import type { ResultDeclaration } from './composite.js'

function isByStatus(returns: unknown): returns is Record<string, unknown> {
  const keys = isPlainObject(returns) ? Object.keys(returns) : []
  return keys.length > 0 && keys.every(key => /^[1-5]\d\d$/.test(key))
}

const isSuccess = (status: number): boolean => status >= 200 && status < 300

/** One schema of `returns`, and the ways to write a value by it. */
export class ResultSchema {
  readonly schema: PreparedSchema
  readonly #validates: boolean
  #serialize: ((value: unknown) => string) | undefined

  constructor(schema: PreparedSchema, validates: boolean) {
    this.schema = schema
    this.#validates = validates
  }

  /** The value with transforms undone and undeclared fields dropped. */
  readonly encode = (value: unknown): unknown => {
    try {
      const encoded = encode(this.schema.root, value, !this.#validates)
      const issues = this.#validates ? this.schema.issues(JSON.parse(JSON.stringify(encoded))) : []
      if (issues.length === 0) return encoded
      throw new TypeError(issues.map(({ path, reason }) => `${jsonPointer(path) || 'it'} ${reason}`).join('; '))
    } catch (error) {
      throw unfit(error)
    }
  }

  readonly toJson = (value: unknown): string => {
    if (this.#validates) return JSON.stringify(this.encode(value))
    if (value === null && !takesNull(this.schema.root)) throw unfit('it is null') // and would be written as {} or 0
    try {
      return (this.#serialize ??= this.schema.serializer())(value)
    } catch (error) {
      throw unfit(error)
    }
  }
}

function takesNull(schema: JsonSchema): boolean {
  const types = typesOf(schema)
  return types.size === 0 || types.has('null') || someSchema(schema, hasCodec)
}

function unfit(error: unknown): MvcError {
  return fault('FST_MVC_INVALID_RESULT', `The result does not fit the schema in returns: ${messageOf(error)}`)
}

/** A handler's `returns`: one schema for its successes, or schemas by status. */
export class Returns {
  readonly byStatus = new Map<number, ResultSchema>()
  /** The status of a result that names none, if it is not 200. */
  readonly status: number | undefined
  readonly #main: ResultSchema | undefined
  /** An exception handler answers with no success, so its one schema is for whatever status it gives. */
  readonly #isForAnyStatus: boolean

  constructor(
    { returns: declared, status, isRecovery }: ResultDeclaration,
    { schemas, validateResponses }: Environment
  ) {
    const entries = isByStatus(declared)
      ? Object.entries(declared)
      : declared === undefined
        ? []
        : [[status ?? 200, declared]]
    for (const [code, schema] of entries) {
      this.byStatus.set(Number(code), new ResultSchema(schemas.prepare(schema, 'output'), validateResponses))
    }
    this.#isForAnyStatus = isRecovery === true && !isByStatus(declared)
    const firstSuccess = [...this.byStatus.keys()].find(isSuccess)
    this.status = status ?? (firstSuccess === 200 ? undefined : firstSuccess)
    this.#main = this.byStatus.get(this.status ?? 200) ?? this.byStatus.get(firstSuccess ?? 200)
  }

  /** A success with a status of its own keeps the main schema, so that it cannot leak undeclared fields. */
  schemaFor(status: number): ResultSchema | undefined {
    return this.byStatus.get(status) ?? (isSuccess(status) || this.#isForAnyStatus ? this.#main : undefined)
  }
}
