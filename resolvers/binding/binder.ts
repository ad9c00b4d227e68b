import type { PreparedSchema } from '../schema/compiler.js'
import { fieldName, Invalid, type Issue, missing } from '../schema/invalid.js'
import {
  conjunctsOf,
  defaultOf,
  type JsonSchema,
  propertiesOf,
  recordValuesOf,
  typesOf
} from '../schema/json-schema.js'
import { andThen, isObject } from '../support.js'
import { Field, fieldTree, type TextValues } from './field.js'
import { fieldReader, type ReadOptions, shapeOf, singleText, unsafeKeys, untickedValue } from './field-reader.js'
import { isFreeText, scalarReader } from './scalar.js'

/** Each of these gives the handler's value, an `Invalid`, or for an asynchronous schema a promise of either. */
export type Binder<Source> = (source: Source) => unknown

export interface BindOptions extends ReadOptions {
  readonly optional: boolean
}

/** What an argument is when the request does not have it. */
export function whenAbsent(schema: PreparedSchema, optional: boolean): () => unknown {
  const fallback = defaultOf(schema.root)
  const otherwise = optional || schema.isOptional ? undefined : missing
  if (schema.isStandard) {
    return () => andThen(schema.parser()(undefined), value => (value instanceof Invalid ? otherwise : value))
  }
  if (fallback === undefined) return () => otherwise
  // Each request gets its own copy, which its handler is free to change.
  return () => schema.parser()(typeof fallback === 'object' ? structuredClone(fallback) : fallback)
}

/** Decoding fills the defaults of a valid value. A form that is not valid is shown again, and needs them too. */
function fillDefaults(schema: JsonSchema, value: unknown): void {
  if (!isObject(value)) return
  for (const [key, property] of conjunctsOf(schema).flatMap(({ properties = {} }) => Object.entries(properties))) {
    const fallback = value[key] === undefined ? defaultOf(property) : undefined
    if (fallback !== undefined) value[key] = structuredClone(fallback)
    fillDefaults(property, value[key])
  }
}

/**
 * Validates a converted value, and reports what is wrong with it beside what could not be converted. A value that is
 * refused is left with its defaults filled in.
 */
export function validateConverted(schema: PreparedSchema, value: unknown, issues: readonly Issue[]): unknown {
  if (value === undefined && issues.length > 0) return new Invalid(issues)
  return andThen(schema.parser()(value), parsed => {
    if (issues.length === 0 && !(parsed instanceof Invalid)) return parsed
    fillDefaults(schema.root, value)
    const reported = new Set(issues.map(({ path }) => fieldName(path)))
    const isNew = ({ path }: Issue): boolean =>
      !path.some((_, depth) => reported.has(fieldName(path.slice(0, depth + 1))))
    return new Invalid([...issues, ...(parsed instanceof Invalid ? parsed.issues.filter(isNew) : [])])
  })
}

/** Binds a list or an object, or a whole document whose values are text. */
export function fieldBinder(schema: PreparedSchema, options: BindOptions): Binder<Field> {
  const read = fieldReader(schema.root, options)
  const absent = whenAbsent(schema, options.optional)
  const hasDefault = defaultOf(schema.root) !== undefined
  const isRequiredObject = shapeOf(schema.root) === 'object' && !options.optional && !schema.isOptional && !hasDefault

  return field => {
    const { values } = field
    if (hasDefault && values.length === 1 && values[0] === '' && !field.hasMembers) return absent()
    const issues: Issue[] = []
    const value = read(field, [], issues)
    if (value !== undefined || issues.length > 0) return validateConverted(schema, value, issues)
    // An object of which nothing was sent may be complete all the same, by its defaults.
    return isRequiredObject ? andThen(absent(), own => (own === missing ? schema.parser()({}) : own)) : absent()
  }
}

/** Binds one name's text: a string, a list of strings if the name was repeated, or nothing. */
export function textBinder(schema: PreparedSchema, options: BindOptions): Binder<unknown> {
  const { root } = schema
  if (shapeOf(root) !== 'scalar') {
    const bind = fieldBinder(schema, options)
    return text => bind(new Field().add(text))
  }
  const read = scalarReader(root)
  const parse = schema.parser()
  const absent = whenAbsent(schema, options.optional)
  const isText = isFreeText(root)
  const hasDefault = defaultOf(root) !== undefined
  const empty = !hasDefault && typesOf(root).has('null') ? () => parse(null) : absent

  return source => {
    const text =
      typeof source === 'string' || source === undefined ? source : singleText(new Field().add(source).values, isText)
    if (text === undefined || (hasDefault && text === '')) return absent()
    const value = read(text)
    if (value === undefined) return empty()
    return typeof value === 'object' && value !== null ? value : parse(value) // the only object is an Invalid
  }
}

/** Binds the values called `name`, in any of the spellings that a list or an object has in a query or a form. */
export function parameterBinder(schema: PreparedSchema, name: string, options: BindOptions): Binder<TextValues> {
  const marker = `_${name}`
  if (shapeOf(schema.root) === 'scalar') {
    const bind = textBinder(schema, options)
    if (untickedValue(schema.root) === undefined) return values => bind(values[name])
    return values => bind(values[name] ?? (values[marker] === undefined ? undefined : 'false'))
  }
  const bind = fieldBinder(schema, options)
  const isList = shapeOf(schema.root) === 'list'
  return values => {
    const field = fieldTree(values, options.limits, name)
    const markers = fieldTree(values, options.limits, marker)
    if (markers.marksNested) field.mark(markers)
    else if (
      isList &&
      field.values.length === 0 &&
      !field.hasMembers &&
      (markers.values.length > 0 || markers.hasMembers)
    ) {
      field.items = []
    }
    return bind(field)
  }
}

export function isRecord({ root }: PreparedSchema): boolean {
  return shapeOf(root) === 'object' && propertiesOf(root).size === 0 && recordValuesOf(root) !== undefined
}

/** Binds all the values of a source, names as they came: the first of each, or all of each for a record of lists. */
export function recordBinder(schema: PreparedSchema, options: BindOptions): Binder<TextValues> {
  const bind = fieldBinder(schema, options)
  const takesLists = shapeOf(recordValuesOf(schema.root) ?? {}) === 'list'

  return values => {
    const record = new Field()
    for (const name of Object.keys(values)) {
      if (unsafeKeys.has(name)) continue
      const texts = new Field().add(values[name]).values
      record.members.set(name, Field.of(takesLists ? texts : texts[0]))
    }
    return record.members.size === 0 ? schema.parser()({}) : bind(record)
  }
}
