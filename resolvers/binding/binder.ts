import type { Limits } from '../limits.js'
import type { PreparedSchema } from '../schema/compiler.js'
import { fieldName, Invalid, issue, type Issue, missing, placed } from '../schema/invalid.js'
import { memberOf } from '../schema/member-access.js'
import { authorsOf, ownReason } from '../schema/read/mismatch.js'
import { anything } from '../schema/shape/build.js'
import { fieldsOf } from '../schema/shape/fields.js'
import type { Shape } from '../schema/shape/shape.js'
import { isFreeText, layoutOf } from '../schema/shape/text.js'
import { commonOf, partsOfKind } from '../schema/shape/walk.js'
import { andThen, isObject } from '../support.js'
import { Field, fieldTree, type TextValues } from './field.js'
import { fieldReader, singleText } from './field-reader.js'
import { isSpent, type ReadOptions, untickedValue } from './reading.js'
import { scalarReader } from './scalar.js'

/** Each of these gives the handler's value, an `Invalid`, or a promise of either. */
export type Binder<Source> = (source: Source, expects?: Field['expects']) => unknown

export interface BindOptions extends ReadOptions {
  readonly optional: boolean
}

/** What an argument is when the request does not have it. */
export function whenAbsent(schema: PreparedSchema, optional: boolean): () => unknown {
  const { fallback } = schema.shape
  const mayBeAbsent = optional || schema.isOptional
  const refusal = (reason: string | undefined): Invalid | undefined =>
    mayBeAbsent ? undefined : reason === undefined ? missing : new Invalid([placed(issue('required'), [], reason)])
  if (schema.traits.decidesAbsence) {
    return () =>
      andThen(schema.parser()(undefined), value =>
        value instanceof Invalid ? refusal(value.issues.find(({ isOwn }) => isOwn)?.reason) : value
      )
  }
  if (fallback === undefined) {
    const otherwise = refusal(ownReason(authorsOf(schema.shape), 'required'))
    return () => otherwise
  }
  // Each request gets its own copy, which its handler is free to change.
  return () => schema.parser()(typeof fallback === 'object' ? structuredClone(fallback) : fallback)
}

/** Decoding fills the defaults of a valid value. A form that is not valid is shown again, and needs them too. */
function fillDefaults(shape: Shape, value: unknown): void {
  if (!isObject(value)) return
  for (const [key, field] of fieldsOf(commonOf(shape))) {
    if (field.presence === 'defaulted' && memberOf(value, key) === undefined)
      value[key] = structuredClone(field.shape.fallback)
    fillDefaults(field.shape, value[key])
  }
}

/**
 * Validates a converted value, and reports what is wrong with it beside what could not be converted. A value that is
 * refused is left with its defaults filled in.
 */
export function validateConverted(
  schema: PreparedSchema,
  value: unknown,
  issues: readonly Issue[],
  limits: Limits
): unknown {
  if ((value === undefined && issues.length > 0) || isSpent(issues, limits)) return new Invalid(issues)
  return withIssues(schema.parser()(value), schema, value, issues)
}

function withIssues(parsed: unknown, schema: PreparedSchema, value: unknown, issues: readonly Issue[]): unknown {
  if (parsed instanceof Promise) return parsed.then(settled => withIssues(settled, schema, value, issues))
  if (issues.length === 0 && !(parsed instanceof Invalid)) return parsed
  if (schema.reading.defaults !== false) fillDefaults(schema.shape, value)
  const found = parsed instanceof Invalid ? parsed.issues : []
  const ownReasons = new Map(found.filter(({ isOwn }) => isOwn).map(({ path, reason }) => [fieldName(path), reason]))
  const reported = new Set(issues.map(({ path }) => fieldName(path)))
  const isNew = ({ path }: Issue): boolean =>
    !reported.has('') && !path.some((_, depth) => reported.has(fieldName(path.slice(0, depth + 1))))
  const worded = issues.map(one => placed(one, one.path, ownReasons.get(fieldName(one.path))))
  return new Invalid([...worded, ...found.filter(isNew)])
}

/** Binds a list or an object, or a whole document whose values are text. */
export function fieldBinder(schema: PreparedSchema, options: BindOptions): Binder<Field | string> {
  const read = fieldReader(schema.shape, options, true)
  const parse = schema.parser()
  const absent = whenAbsent(schema, options.optional)
  const hasDefault = schema.shape.fallback !== undefined
  const isRequiredObject = layoutOf(schema.shape) === 'object' && !options.optional && !schema.isOptional && !hasDefault
  const isBlank = (field: Field | string): boolean =>
    typeof field === 'string' ? field === '' : field.values.length === 1 && field.values[0] === '' && !field.hasMembers

  return field => {
    if (hasDefault && isBlank(field)) return absent()
    const issues: Issue[] = []
    const value = read(field, [], issues)
    if (issues.length > 0) return validateConverted(schema, value, issues, options.limits)
    if (value !== undefined) return parse(value)
    // An object of which nothing was sent may be complete all the same, by its defaults.
    return isRequiredObject ? andThen(absent(), own => (own instanceof Invalid ? parse({}) : own)) : absent()
  }
}

/** Binds one name's text: a string, a list of strings if the name was repeated, or nothing. */
export function textBinder(schema: PreparedSchema, options: BindOptions): Binder<unknown> {
  const { shape } = schema
  if (layoutOf(shape) !== 'scalar') {
    const bind = fieldBinder(schema, options)
    return text => bind(typeof text === 'string' || text instanceof Field ? text : new Field().add(text))
  }
  const read = scalarReader(shape, options.trim)
  const parse = schema.parser()
  const absent = whenAbsent(schema, options.optional)
  const isText = isFreeText(shape)
  const hasDefault = shape.fallback !== undefined
  const empty = !hasDefault && shape.nullable ? () => parse(null) : absent

  return source => {
    const text =
      typeof source === 'string' || source === undefined ? source : singleText(new Field().add(source).values, isText)
    if (text === undefined) return absent()
    const value = read(text)
    // A listed `''` is the value only where the argument cannot be absent.
    if (value === '' && (hasDefault || !isText))
      return andThen(absent(), own => (own instanceof Invalid && !hasDefault ? parse('') : own))
    if (value === undefined) return empty()
    return value instanceof Invalid ? validateConverted(schema, text, value.issues, options.limits) : parse(value)
  }
}

/** Binds the values called `name`, in any of the spellings that a list or an object has in a query or a form. */
export function parameterBinder(schema: PreparedSchema, name: string, options: BindOptions): Binder<TextValues> {
  const marker = `_${name}`
  const bind = textBinder(schema, options)
  if (layoutOf(schema.shape) === 'scalar') {
    if (untickedValue(schema.shape) === undefined) return values => bind(values[name])
    return values => bind(values[name] ?? (values[marker] === undefined ? undefined : 'false'))
  }
  const isList = layoutOf(schema.shape) === 'list'

  function gather(values: TextValues): Field {
    const field = fieldTree(values, options.limits, name)
    const markers = fieldTree(values, options.limits, marker)
    if (markers.marksNested) field.mark(markers)
    else if (isList && field.isEmpty && !markers.isEmpty) field.items = []
    return field
  }
  return values => {
    for (const key in values) {
      if (key.length > name.length && (key.startsWith(name) || key.startsWith(marker))) return bind(gather(values))
    }
    return bind(Object.hasOwn(values, name) ? values[name] : undefined)
  }
}

/** The shape of the values of a record, which is an object whose keys are not declared one by one. */
function recordValuesOf(shape: Shape): Shape | undefined {
  return partsOfKind(shape, 'object')
    .map(({ patterns, rest }) => patterns[0] ?? rest)
    .find(values => values !== undefined && values !== anything)
}

export function isRecord({ shape }: PreparedSchema): boolean {
  return layoutOf(shape) === 'object' && recordValuesOf(shape) !== undefined && fieldsOf(shape).size === 0
}

/** Binds all the values of a source, names as they came: the first of each, or all of each for a record of lists. */
export function recordBinder(schema: PreparedSchema, options: BindOptions): Binder<TextValues> {
  const bind = fieldBinder(schema, options)
  const takesLists = layoutOf(recordValuesOf(schema.shape) ?? anything) === 'list'

  return (values, expects) => {
    const record = new Field()
    if (expects !== undefined) record.expects = expects
    for (const name of Object.keys(values)) {
      const texts = new Field().add(values[name]).values
      record.members.set(name, Field.of(takesLists ? texts : texts[0]))
    }
    return record.members.size === 0 ? schema.parser()({}) : bind(record)
  }
}
