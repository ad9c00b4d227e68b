import { Ajv, type Format, type KeywordDefinition, type ValidateFunction } from 'ajv'
import { Ajv2019 } from 'ajv/dist/2019.js'
import addFormats from 'ajv-formats'
import { messageOf, MvcError } from '../errors.js'
import { isObject, lazy } from '../support.js'
import {
  annotations,
  choicesOf,
  defaultOf,
  facetsOf,
  type JsonSchema,
  mapSubschemas,
  ownTypesOf,
  someSchema
} from './json-schema.js'
import { compilePattern, declaresInherited } from './members.js'
import type { SchemaDocument } from './normalize.js'

/** Additions to the plugin's own Ajv. The host's Ajv settings do not apply, because they coerce JSON. */
export interface AjvOptions {
  readonly formats?: Readonly<Record<string, Format>>
  readonly keywords?: readonly KeywordDefinition[]
}

/** An Ajv keeps everything that it ever compiled. Replacing it now and then lets unregistered schemas be collected. */
const compilationsPerInstance = 250

const metaValidator = lazy(() => new Ajv({ logger: false, validateFormats: false }))

function forAjv(schema: JsonSchema): JsonSchema {
  const copy = mapSubschemas(schema, forAjv)
  // Decoding fills the defaults. Ajv would skip those inside a union, or leave those of a branch that failed.
  if (schema.required !== undefined) {
    copy.required = schema.required.filter(key => defaultOf(schema.properties?.[key] ?? {}) === undefined)
  }
  // Tags come first, so that the wrong branch of a union fails before its members have been walked.
  if (copy.properties !== undefined) {
    const rank = ([, property]: [string, JsonSchema]): number =>
      Number(facetsOf(property).every(facet => !choicesOf(facet)))
    copy.properties = Object.fromEntries(Object.entries(copy.properties).sort((a, b) => rank(a) - rank(b)))
  }
  const types = ownTypesOf(schema)
  if (!types.includes('integer') || types.includes('number')) return copy
  // JSON.parse rounds an integer that is too large, so such a number is never the one that the client sent.
  copy.minimum = Math.max(Number(copy.minimum ?? -Infinity), Number.MIN_SAFE_INTEGER)
  copy.maximum = Math.min(Number(copy.maximum ?? Infinity), Number.MAX_SAFE_INTEGER)
  return copy
}

const withSortedKeys = (_key: string, value: unknown): unknown =>
  isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value

/** Ajv's own compares each object with every other, which takes minutes for a body of one megabyte. */
const uniqueItems: KeywordDefinition = {
  keyword: 'uniqueItems',
  type: 'array',
  errors: false,
  error: { message: 'must not have the same item twice' },
  validate: (isAsked: boolean, items: unknown[]) =>
    !isAsked || new Set(items.map(item => JSON.stringify(item, withSortedKeys))).size === items.length
}

export class ValidatorCompiler {
  readonly #options: AjvOptions
  #instance: Ajv2019 | undefined
  #compilations = 0

  constructor(options: AjvOptions) {
    this.#options = options
  }

  get #ajv(): Ajv2019 {
    if (this.#instance !== undefined) return this.#instance
    const ajv = new Ajv2019({
      strict: false,
      strictNumbers: true,
      code: { regExp: Object.assign((source: string) => compilePattern(source), { code: 'compilePattern' }) },
      meta: false,
      validateSchema: false,
      logger: false
    })
    addFormats.default(ajv).removeKeyword('uniqueItems').addKeyword(uniqueItems)
    for (const [name, format] of Object.entries(this.#options.formats ?? {})) ajv.addFormat(name, format)
    for (const keyword of this.#options.keywords ?? []) ajv.addKeyword(keyword)
    return (this.#instance = ajv)
  }

  compile(schema: JsonSchema, definitions: SchemaDocument['definitions']): ValidateFunction {
    if (++this.#compilations % compilationsPerInstance === 0) this.#instance = undefined
    // To know which properties were evaluated, Ajv tries every branch of a union: in a recursive one, for ever.
    this.#ajv.opts.unevaluated = someSchema(
      schema,
      node => 'unevaluatedProperties' in node || 'unevaluatedItems' in node
    )
    this.#ajv.opts.ownProperties = someSchema(schema, declaresInherited)
    return this.#ajv.compile(forAjv({ ...schema, definitions }))
  }

  /** Throws if the schema is not well formed. Far cheaper than compiling it, which waits for the first request. */
  check(schema: JsonSchema): void {
    const meta = metaValidator()
    if (meta.validateSchema(schema) === true) return
    throw new MvcError('FST_MVC_INVALID_SCHEMA', meta.errorsText(meta.errors?.slice(0, 1), { dataVar: 'schema' }))
  }

  /** Throws if one node holds something that Ajv would ignore or fail to compile. */
  checkKeywords(node: JsonSchema): void {
    const { RULES, formats } = this.#ajv
    const refuse = (problem: string): never => {
      throw new MvcError('FST_MVC_INVALID_SCHEMA', problem)
    }
    for (const keyword in node) {
      // An asynchronous validator gives a promise, which would pass for `true`.
      if (
        keyword === '$async' ||
        this.#options.keywords?.some(own => 'async' in own && own.async && own.keyword === keyword)
      ) {
        refuse(`the keyword '${keyword}' is asynchronous; use a Standard Schema, or check in the handler`)
      }
      if (RULES.keywords[keyword] !== true && !annotations.has(keyword) && !keyword.startsWith('x-')) {
        refuse(`the keyword '${keyword}' is unknown; correct it, or add it with the option ajv.keywords`)
      }
    }
    if (node.format !== undefined && formats[node.format] === undefined) {
      refuse(`the format '${node.format}' is unknown; correct it, or add it with the option ajv.formats`)
    }
    try {
      if (typeof node.pattern === 'string') compilePattern(node.pattern)
      for (const pattern in node.patternProperties) compilePattern(pattern)
    } catch (error) {
      refuse(messageOf(error))
    }
  }
}
