import type { Environment } from '../environment.js'
import { beingDeclared, fault, messageOf } from '../errors.js'
import type { HandlerInfo } from '../handler-info.js'
import type { PreparedSchema } from '../schema/compiler.js'
import { jsonPointer } from '../schema/invalid.js'
import { isSchemaLike } from '../schema/libraries/index.js'
import { hasEmptyObject } from '../schema/write/empty-objects.js'
import { type Settings, type Writer, writeWhole } from '../schema/write/run.js'
import { isPlainObject } from '../support.js'
import type { ResultDeclaration } from './declaration.js'

type Surroundings = Pick<Environment, 'app' | 'edition' | 'schemas' | 'validateResponses'>

/** Whether `returns` has schemas by status. `default` is a keyword of JSON Schema too, so it counts only if it holds a schema. */
function isByStatus(returns: unknown): returns is Record<string, unknown> {
  const entries = isPlainObject(returns) ? Object.entries(returns) : []
  const isStatus = ([key, schema]: [string, unknown]): boolean =>
    /^[1-5](?:\d\d|xx)$/i.test(key) || (key === 'default' && isSchemaLike(schema))
  return entries.length > 0 && entries.every(isStatus)
}

const isSuccess = (status: number): boolean => status >= 200 && status < 300

const anything = {}

/** One schema of `returns`, and the ways to write a value by it. */
export class ResultSchema {
  readonly schema: PreparedSchema
  readonly #handler: HandlerInfo
  readonly #environment: Surroundings
  #writer: Writer | undefined
  #asText: Settings | undefined
  #reported: Set<object> | undefined
  #unfiltered: ResultSchema | undefined

  constructor(schema: PreparedSchema, handler: HandlerInfo, environment: Surroundings) {
    this.schema = schema
    this.#handler = handler
    this.#environment = environment
  }

  /** The value as a message converter gets it: what `toJson` would write. */
  encode(value: unknown, form: 'value' | 'draft' = 'value'): unknown {
    return this.#write(value, this.#settings(form))
  }

  /** Writes whatever `bodyAdvice` has made of a draft. */
  get unfiltered(): ResultSchema {
    return (this.#unfiltered ??= new ResultSchema(
      this.#environment.schemas.prepare(anything, 'output'),
      this.#handler,
      this.#environment
    ))
  }

  readonly toJson = (value: unknown): string => this.#write(value, (this.#asText ??= this.#settings('text'))) as string

  #settings(form: Settings['form']): Settings {
    const { hasFreeFormObjects } = this.#environment.edition
    return { form, isResult: true, hasFreeFormObjects, onMismatch: (field, explain) => this.#report(field, explain) }
  }

  #write(value: unknown, settings: Settings): unknown {
    try {
      const writer = (this.#writer ??= this.schema.writer())
      if (this.#environment.validateResponses)
        this.#validate(writeWhole(writer, value, { ...settings, form: 'check', onMismatch: undefined }))
      return writeWhole(writer, value, settings)
    } catch (error) {
      const explanation = `The result does not fit the schema in returns: ${messageOf(error)}`
      throw fault('FST_MVC_INVALID_RESULT', explanation, (error as Error).cause)
    }
  }

  #validate(written: unknown): void {
    const issues = this.schema.issues(written)
    if (issues.length === 0) return
    throw new TypeError(issues.map(({ path, reason }) => `${jsonPointer(path) || 'it'} ${reason}`).join('; '))
  }

  #report(field: object, explain: () => string): void {
    if (this.#environment.validateResponses) throw new TypeError(explain())
    if (this.#reported?.has(field)) return
    this.#reported = (this.#reported ?? new Set()).add(field)
    const problem = `The result of ${this.#handler.name} does not fit the schema in returns: ${explain()}`
    this.#environment.app.log.warn(`${problem}. It is sent as it is, and this field is not reported again`)
  }
}

function prepareResult(declared: unknown, { app, edition, schemas }: Surroundings): PreparedSchema {
  const schema = schemas.prepare(declared, 'output')
  if (!edition.hasFreeFormObjects && hasEmptyObject(schema)) {
    app.log.warn(
      `fastify-mvc: ${beingDeclared()}an object that declares no properties will be sent empty; declare them, add ` +
        'additionalProperties: true, or set edition: 2'
    )
  }
  return schema
}

const none: ReadonlyMap<never, ResultSchema> = new Map<never, ResultSchema>()

/** A handler's `returns`: one schema for its successes, or schemas by status. */
export class Returns {
  readonly byStatus: ReadonlyMap<number, ResultSchema> = none
  /** By `2XX` and its like, and by `default`, as OpenAPI spells them. */
  readonly byRange: ReadonlyMap<string, ResultSchema> = none
  /** The status of a result that names none, if it is not 200. */
  readonly status: number | undefined
  readonly #main: ResultSchema | undefined
  /** An exception handler answers with no success, so its one schema is for whatever status it gives. */
  readonly #isForAnyStatus: boolean = false

  static #undeclared: Returns | undefined

  /** The handlers that declare neither a schema nor a status share one. */
  static of(declaration: ResultDeclaration, environment: Surroundings): Returns {
    const isDeclared = declaration.returns !== undefined || declaration.status !== undefined
    return isDeclared
      ? new Returns(declaration, environment)
      : (Returns.#undeclared ??= new Returns(declaration, environment))
  }

  private constructor({ returns, status, handler, isRecovery }: ResultDeclaration, environment: Surroundings) {
    this.status = status
    if (returns === undefined) return
    const hasStatuses = isByStatus(returns)
    for (const [key, declared] of Object.entries(hasStatuses ? returns : { [status ?? 200]: returns })) {
      const schema = new ResultSchema(prepareResult(declared, environment), handler, environment)
      if (/^\d+$/.test(key)) this.byStatus = new Map(this.byStatus).set(Number(key), schema)
      else this.byRange = new Map(this.byRange).set(key.replace(/xx/i, 'XX'), schema)
    }
    this.#isForAnyStatus = isRecovery === true && !hasStatuses
    const firstSuccess = [...this.byStatus.keys()].find(isSuccess)
    this.status ??= firstSuccess === 200 ? undefined : firstSuccess
    this.#main = this.byStatus.get(this.status ?? 200) ?? this.byStatus.get(firstSuccess ?? 200)
  }

  /** A success with no schema of its own keeps the main one, so that it cannot leak undeclared fields. */
  schemaFor(status: number): ResultSchema | undefined {
    return (
      this.byStatus.get(status) ??
      (this.byRange === none ? undefined : this.#ranged(status)) ??
      (isSuccess(status) || this.#isForAnyStatus ? this.#main : undefined)
    )
  }

  #ranged(status: number): ResultSchema | undefined {
    return this.byRange.get(`${Math.floor(status / 100)}XX`) ?? this.byRange.get('default')
  }
}
