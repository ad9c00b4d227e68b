import type { FastifyRequest } from 'fastify'
import { type Binder, type BindOptions, isRecord, recordBinder, textBinder } from '../binding/binder.js'
import type { Field, TextValues } from '../binding/field.js'
import { invalidDeclaration } from '../errors.js'
import type { PreparedSchema } from '../schema/compiler.js'
import type { ReadingOptions } from '../schema/read/decode.js'
import { badText, Invalid } from '../schema/invalid.js'
import { searchFor } from '../schema/shape/walk.js'
import { hasPlugin } from '../plugins.js'
import { isPromise, lazy } from '../support.js'
import type { FieldOptions, TextOptions } from './argument.js'
import type { ArgumentDescription, Parameter } from './contract.js'

const hasUploads = searchFor(shape => shape.kind === 'file' && shape.isUpload)

const anyText = { type: 'string' }

/** The schema as the argument's options, or else the plugin's, have it read. `instead` overrides both. */
export function schemaOf(
  { traits, schema = anyText, options, owner }: Parameter,
  instead?: ReadingOptions
): PreparedSchema {
  const { app, schemas, binding } = owner.environment
  if (!traits.hasClientFields) return schemas.prepare(schema, 'input')
  const { unknownFields = binding.unknownFields, defaults } = options as FieldOptions
  const reading = { unknownFields, defaults, ...instead }
  const plain = schemas.prepare(schema, 'input', reading)
  if (!traits.takesFiles || !plain.hasFiles) return plain
  // Where no file can arrive, a string of the format `binary` is text.
  const isText = !hasPlugin(app, '@fastify/multipart') && !plain.traits.takesWebFiles && !hasUploads(plain.shape)
  return isText ? plain : schemas.prepare(schema, 'input', { ...reading, files: true })
}

export function bindOptionsOf(parameter: Parameter): BindOptions {
  const { limits, binding, edition } = parameter.owner.environment
  const own: TextOptions = parameter.options
  const { optional = false, split = binding.split, trim = binding.trim ?? false } = own
  const { unknownFields, files = false } = schemaOf(parameter).reading
  return {
    limits,
    optional,
    split: split ?? true,
    splitsFreeText: split ?? (edition.splitsFreeText || !parameter.traits.hasClientFields),
    trim,
    isHeader: parameter.traits.isHeader === true,
    rejectsUnknown: unknownFields === 'reject',
    hasFreeFormObjects: edition.hasFreeFormObjects,
    hasFiles: files
  }
}

/** For an argument that refuses unknown parameters: which of a request's are another's. */
export function expectedIn(parameter: Parameter): ((request: FastifyRequest) => Field['expects']) | undefined {
  if (schemaOf(parameter).reading.unknownFields !== 'reject') return undefined
  const { isExpected } = parameter.owner.environment.binding
  return request => name => isExpected(request, name)
}

/** A record with no name of its own takes all the values of its source. */
export function takesAll(parameter: Parameter): boolean {
  return !parameter.hasName && isRecord(schemaOf(parameter))
}

/** Makes the binder on first use, since that compiles the schema. */
export function onFirstUse<Source>(create: () => Binder<Source>): Binder<Source> {
  const binder = lazy(create)
  return (source, expects) => binder()(source, expects)
}

/** Passes a bound value through, and turns an `Invalid` into what `refuse` makes of it. */
export function orRefusal(value: unknown, refuse: (invalid: Invalid) => unknown): unknown {
  if (typeof value !== 'object') return value
  if (value instanceof Invalid) return refuse(value)
  return isPromise(value) ? value.then(resolved => orRefusal(resolved, refuse)) : value
}

/** Binds a parameter from a source that holds text under plain names: the path, the headers, the cookies. */
export function sourceBinder(parameter: Parameter, place: string, name = parameter.name): Binder<TextValues> {
  const schema = schemaOf(parameter)
  const options = bindOptionsOf(parameter)
  const isAll = takesAll(parameter)
  const { named } = schema.shape
  if (!isAll && named.includes('object') && named.every(type => type === 'object' || type === 'null')) {
    throw invalidDeclaration(`one ${place} value is text, and no object; declare each value, or a record with no name`)
  }
  const bind = onFirstUse<never>(() =>
    isAll ? recordBinder(schema, options) : textBinder(schema, options)
  ) as Binder<unknown>
  const refuse = (invalid: Invalid): unknown => badText(invalid, place, isAll ? undefined : parameter.name)
  return values => orRefusal(bind(isAll ? values : values[name]), refuse)
}

export function describeIn(place: ArgumentDescription['in']): (parameter: Parameter) => ArgumentDescription[] {
  return parameter => [
    {
      in: place,
      name: takesAll(parameter) ? undefined : parameter.name,
      schema: parameter.schema ?? anyText,
      required: parameter.options.optional === true ? false : undefined
    }
  ]
}
