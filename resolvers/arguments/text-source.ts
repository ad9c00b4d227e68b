import type { FastifyRequest } from 'fastify'
import { type Binder, type BindOptions, isRecord, recordBinder, textBinder } from '../binding/binder.js'
import type { Field, TextValues } from '../binding/field.js'
import { invalidDeclaration } from '../errors.js'
import type { PreparedSchema } from '../schema/compiler.js'
import type { ReadingOptions } from '../schema/read/decode.js'
import { badText, Invalid } from '../schema/invalid.js'
import { typesOf } from '../schema/json-schema.js'
import { isPromise, lazy } from '../support.js'
import type { FieldOptions, TextOptions } from './argument.js'
import type { ArgumentDescription, Parameter } from './contract.js'

const anyText = { type: 'string' }

/** The kinds whose fields are the client's to choose. Any header may come, and attributes are the server's own. */
const kindsWithFields = new Set([
  'schema',
  'requestParam',
  'modelAttribute',
  'requestBody',
  'httpEntity',
  'requestPart'
])

/** The schema as the argument's options, or else the plugin's, have it read. `instead` overrides both. */
export function schemaOf(
  { kind, schema = anyText, options, owner }: Parameter,
  instead?: ReadingOptions
): PreparedSchema {
  const { schemas, binding } = owner.environment
  if (!kindsWithFields.has(kind)) return schemas.prepare(schema, 'input')
  const { unknownFields = binding.unknownFields, defaults } = options as FieldOptions
  return schemas.prepare(schema, 'input', { unknownFields, defaults, files: kind === 'modelAttribute', ...instead })
}

export function bindOptionsOf(parameter: Parameter): BindOptions {
  const { limits, binding } = parameter.owner.environment
  const own: TextOptions = parameter.options
  const { optional = false, split = binding.split ?? true, trim = binding.trim ?? false } = own
  const { unknownFields, files = false } = schemaOf(parameter).reading
  const isHeader = parameter.kind === 'requestHeader'
  return { limits, optional, split, trim, isHeader, rejectsUnknown: unknownFields === 'reject', hasFiles: files }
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
  const types = typesOf(schema.root)
  if (!isAll && types.has('object') && [...types].every(type => type === 'object' || type === 'null')) {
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
