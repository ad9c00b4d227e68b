import type { Format, FormatDefinition, KeywordDefinition, ValidateFunction } from 'ajv'
import addFormats from 'ajv-formats'
import { Ajv2019 } from 'ajv/dist/2019.js'
import { type RememberedRef, rememberedRefKeyword } from '../../internals/ajv.js'
import { isObject } from '../../support.js'
import { withQuickDates } from '../iso-text.js'
import {
  choicesOf,
  kCodec,
  kDate,
  type JsonSchema,
  kTarget,
  mapSubschemas,
  ownTypesOf,
  someSchema
} from '../json-schema.js'
import { compilePattern } from '../members.js'
import { shapeOf } from '../shape/build.js'
import { someSource } from '../shape/walk.js'
import { hasKeysOfClient } from './error-path.js'
import { multipleOf } from './multiple-of.js'
import type { SchemaDocument } from './normalize.js'
import { requiredOf } from './required.js'
import { uniqueItems } from './unique-items.js'

/** Additions to the plugin's own Ajv. The host's Ajv settings do not apply, because they coerce JSON. */
export interface AjvOptions {
  readonly formats?: Readonly<Record<string, Format>>
  readonly keywords?: readonly KeywordDefinition[]
}

/** How the recursive part of a document is compiled. */
export interface Recursion {
  readonly nodes: ReadonlySet<JsonSchema>
  /** What to call in place of a `$ref` to each of these definitions. */
  readonly references?: ReadonlyMap<JsonSchema, RememberedRef>
}

/** An Ajv keeps everything that it ever compiled. Replacing it now and then lets unregistered schemas be collected. */
const compilationsPerInstance = 250

/** The format `date-time` for text that becomes a `Date`. It may leave out the seconds, as Java does when they are zero. */
const instant = 'fastify-mvc:instant'

function instantFormat(dateTime: FormatDefinition<string>): FormatDefinition<string> {
  const isDateTime = dateTime.validate as (text: string) => boolean
  return {
    ...dateTime,
    validate: text => isDateTime(text) || isDateTime(text.replace(/^.{11}\d\d:\d\d(?=[z+-])/i, '$&:00'))
  }
}

function forAjv(schema: JsonSchema, recursion: Recursion | undefined, isDate = false): JsonSchema {
  const copy = mapSubschemas(schema, subschema => forAjv(subschema, recursion, schema[kDate]))
  if (schema.format === 'date-time' && (isDate || schema[kCodec])) copy.format = instant
  const reference = schema[kTarget] && recursion?.references?.get(schema[kTarget])
  if (reference !== undefined) {
    delete copy.$ref
    copy[rememberedRefKeyword.keyword] = reference
  }
  // Decoding fills the defaults. Ajv would skip those inside a union, or leave those of a branch that failed.
  if (schema.required !== undefined) copy.required = requiredOf(schema)
  // Tags come first, so that the wrong branch of a union fails before its members have been walked.
  if (copy.properties !== undefined) {
    const rank = ([key]: [string, JsonSchema]): number => {
      const property = schema.properties?.[key] ?? {}
      return recursion?.nodes.has(property) ? 2 : Number(!someSource(shapeOf(property), node => !!choicesOf(node)))
    }
    copy.properties = Object.fromEntries(Object.entries(copy.properties).sort((a, b) => rank(a) - rank(b)))
  }
  const types = ownTypesOf(schema)
  if (!types.includes('integer') || types.includes('number')) return copy
  // JSON.parse rounds an integer that is too large, so such a number is never the one that the client sent.
  copy.minimum = Math.max(Number(copy.minimum ?? -Infinity), Number.MIN_SAFE_INTEGER)
  copy.maximum = Math.min(Number(copy.maximum ?? Infinity), Number.MAX_SAFE_INTEGER)
  return copy
}

/** Replaces the format `url` of ajv-formats, whose regular expression takes quadratic time. */
const isUrl = (text: string): boolean => /^(?:https?|ftp):\/\/\S+$/i.test(text) && URL.canParse(text)

/** Whether a node speaks of a property, such as `constructor`, that would seem to be present in every object. */
function namesInherited({
  properties,
  required = [],
  dependencies,
  dependentRequired,
  dependentSchemas
}: JsonSchema): boolean {
  const byName = [properties, dependencies, dependentRequired, dependentSchemas].filter(isObject)
  return [...required, ...byName.flatMap(named => Object.entries(named).flat(2))].some(
    name => typeof name === 'string' && name in Object.prototype
  )
}

export class ValidatorCompiler {
  readonly options: AjvOptions
  #instance: Ajv2019 | undefined
  #compilations = 0

  constructor(options: AjvOptions) {
    this.options = options
  }

  get ajv(): Ajv2019 {
    if (this.#instance !== undefined) return this.#instance
    const ajv = new Ajv2019({
      strict: false,
      strictNumbers: true,
      // Ajv's optimizer adds a third to a route's first request, and V8 does the same work later.
      code: {
        optimize: false,
        regExp: Object.assign((source: string) => compilePattern(source), { code: 'compilePattern' })
      },
      meta: false,
      validateSchema: false,
      logger: false
    })
    addFormats.default(ajv).addFormat('url', isUrl).addKeyword(rememberedRefKeyword)
    for (const own of [uniqueItems, multipleOf]) ajv.removeKeyword(own.keyword as string).addKeyword(own)
    for (const name of ['date', 'date-time'] as const) ajv.addFormat(name, withQuickDates(name))
    for (const [name, format] of Object.entries(this.options.formats ?? {})) ajv.addFormat(name, format)
    ajv.addFormat(instant, this.options.formats?.['date-time'] ?? instantFormat(withQuickDates('date-time')))
    for (const keyword of this.options.keywords ?? []) ajv.addKeyword(keyword)
    return (this.#instance = ajv)
  }

  compile(schema: JsonSchema, { root, definitions }: SchemaDocument, recursion?: Recursion): ValidateFunction {
    if (++this.#compilations % compilationsPerInstance === 0) this.#instance = undefined
    const { ajv } = this
    // A definition that is compiled by itself must serve every node that refers to it.
    const served = recursion?.references === undefined ? schema : root
    // To know which properties were evaluated, Ajv tries every branch of a union, so it is asked to only if need be.
    ajv.opts.unevaluated = someSchema(served, node => 'unevaluatedProperties' in node || 'unevaluatedItems' in node)
    ajv.opts.ownProperties = someSchema(served, namesInherited)
    ajv.opts.jsPropertySyntax = someSchema(served, hasKeysOfClient)
    return ajv.compile(forAjv({ ...schema, definitions }, recursion))
  }
}
