import { type Field, fieldTree } from '../../resolvers/binding/field.js'
import { fieldReader, type ReadOptions } from '../../resolvers/binding/field-reader.js'
import { addValue, type FormValues } from '../../resolvers/body/form.js'
import type { Issue } from '../../resolvers/schema/invalid.js'
import { defaultOf, type JsonSchema } from '../../resolvers/schema/json-schema.js'

export type Pair = readonly [name: string, text: string]

const isScalar = (value: unknown): boolean => typeof value !== 'object' || value === null

/** A value as request parameters, spelt so that binding gives it back. An empty `name` spreads an object's fields. */
export function pairsOf(name: string, value: unknown): Pair[] {
  if (value === undefined) return []
  if (isScalar(value)) return [[name, value === null ? '' : `${value as string}`]]
  if (!Array.isArray(value)) {
    return Object.entries(value as object).flatMap(([key, member]) =>
      pairsOf(name === '' ? key : key.includes('.') ? `${name}[${key}]` : `${name}.${key}`, member)
    )
  }
  if (value.length === 0) return [[name, '']]
  // A lone value would be split at its commas and trimmed, and an index keeps it whole.
  const isPlain = value.every(isScalar) && (value.length > 1 || /^[^,\s](?:[^,]*[^,\s])?$/.test(String(value[0] ?? '')))
  return value.flatMap((item, index) => pairsOf(isPlain ? name : `${name}[${index}]`, item))
}

/** Whether binding the field that a URL gives would yield `value` again. */
export function bindsBack(schema: JsonSchema, field: Field, value: unknown, options: ReadOptions): boolean {
  const isEmpty = field.values.length === 1 && field.values[0] === '' && field.members.size === 0
  const issues: Issue[] = []
  const bound = (isEmpty ? defaultOf(schema) : undefined) ?? fieldReader(schema, options)(field, [], issues)
  const spelling = (one: unknown): string =>
    JSON.stringify(pairsOf('_', one).toSorted((a, b) => a[0].localeCompare(b[0])))
  return issues.length === 0 && spelling(bound) === spelling(value) && (bound === null) === (value === null)
}

export function fieldOf(pairs: readonly Pair[], name: string | undefined, { limits }: ReadOptions): Field {
  const values = Object.create(null) as FormValues
  for (const [key, text] of pairs) addValue(values, key, text)
  return fieldTree(values, limits, name)
}
