/** The facts behind an error, such as `limit`, for a client or a translation to put in its own words. */
export type Params = Readonly<Record<string, unknown>>

const typeNames: Readonly<Record<string, string>> = {
  string: 'text',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  object: 'an object',
  array: 'a list'
}

const formatNames: Readonly<Record<string, string>> = {
  date: 'a real date in the form YYYY-MM-DD',
  'date-time': 'a real date and time with an offset, in the form YYYY-MM-DDThh:mm:ssZ',
  time: 'a time with an offset, in the form hh:mm:ssZ',
  email: 'an email address',
  uri: 'a URL',
  url: 'a URL',
  uuid: 'a UUID'
}

export const nameTypes = (types: unknown): string =>
  ([types].flat() as string[]).map(type => typeNames[type] ?? type).join(' or ')

const count = (limit: unknown, thing: string): string => `${String(limit)} ${thing}${limit === 1 ? '' : 's'}`
const atLeast = (limit: unknown, thing: string): string =>
  limit === 1 ? 'must not be empty' : `must have at least ${count(limit, thing)}`
const show = (value: unknown): string => JSON.stringify(value)

const reasons: Readonly<Record<string, (params: Params) => string>> = {
  required: () => 'is required',
  dependencies: () => 'is required',
  dependentRequired: () => 'is required',
  additionalProperties: () => 'is not allowed',
  unevaluatedProperties: () => 'is not allowed',
  not: () => 'is not allowed',
  type: ({ type }) => `must be ${nameTypes(type)}`,
  const: ({ allowedValue }) => `must be ${show(allowedValue)}`,
  enum: ({ allowedValues }) => `must be one of ${(allowedValues as unknown[]).map(show).join(', ')}`,
  format: ({ format }) => `must be ${formatNames[String(format)] ?? `in the format ${show(format)}`}`,
  pattern: ({ pattern }) => `must match the pattern ${String(pattern)}`,
  minimum: ({ limit }) => `must be at least ${String(limit)}`,
  maximum: ({ limit }) => `must be at most ${String(limit)}`,
  exclusiveMinimum: ({ limit }) => `must be more than ${String(limit)}`,
  exclusiveMaximum: ({ limit }) => `must be less than ${String(limit)}`,
  formatMinimum: ({ limit }) => `must not be before ${String(limit)}`,
  formatMaximum: ({ limit }) => `must not be after ${String(limit)}`,
  formatExclusiveMinimum: ({ limit }) => `must be after ${String(limit)}`,
  formatExclusiveMaximum: ({ limit }) => `must be before ${String(limit)}`,
  multipleOf: ({ multipleOf }) => `must be a multiple of ${String(multipleOf)}`,
  minLength: ({ limit }) => atLeast(limit, 'character'),
  maxLength: ({ limit }) => `must have at most ${count(limit, 'character')}`,
  minItems: ({ limit }) => atLeast(limit, 'item'),
  maxItems: ({ limit }) => `must have at most ${count(limit, 'item')}`,
  minProperties: ({ limit }) => atLeast(limit, 'field'),
  maxProperties: ({ limit }) => `must have at most ${count(limit, 'field')}`,
  minByteLength: ({ limit }) => `must have at least ${count(limit, 'byte')}`,
  maxByteLength: ({ limit }) => `must have at most ${count(limit, 'byte')}`,
  uniqueItems: () => 'must not have the same item twice',
  contains: () => 'does not have the items that it must have',
  propertyNames: () => 'has a name that is not allowed',
  oneOf: () => 'must fit exactly one of its forms'
}

/** What is wrong, in words that follow the name of a field, if the code is one that the plugin knows. */
export function defaultReason(code: string, params: Params): string | undefined {
  return Object.hasOwn(reasons, code) ? reasons[code]?.(params) : undefined
}
