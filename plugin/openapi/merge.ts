import { entryOf, unique } from '../../resolvers/support.js'
import { unionOf } from './dialect.js'
import { type Content, defined, distinct, type Operation, type ParameterObject, type Responses } from './document.js'

/** One of the mappings that share a path and a method. */
export interface Variant {
  readonly operation: Operation
  /** What tells it from the others. */
  readonly conditions: string
  /** The operation id to have if it declares none. */
  readonly name: string
}

function grouped<T>(entries: readonly (readonly [string, T])[]): [string, [T, ...T[]]][] {
  const groups = new Map<string, T[]>()
  for (const [key, value] of entries) entryOf(groups, key, () => []).push(value)
  return [...groups] as [string, [T, ...T[]]][]
}

function mergeContent(contents: readonly Content[]): Content {
  return Object.fromEntries(
    grouped(contents.flatMap(content => Object.entries(content))).map(([type, all]) => {
      const encoding = Object.fromEntries(all.flatMap(one => Object.entries(one.encoding ?? {})))
      const key = all.some(one => one.itemSchema) ? 'itemSchema' : 'schema'
      const merged = { ...all[0], [key]: unionOf(all.map(one => one[key] ?? {})) }
      return [type, Object.keys(encoding).length > 0 ? { ...merged, encoding } : merged]
    })
  )
}

export function mergeResponses(responses: readonly Responses[]): Responses {
  return Object.fromEntries(
    grouped(responses.flatMap(one => Object.entries(one))).map(([status, all]) => {
      const contents = all.flatMap(({ content }) => (content ? [content] : []))
      // Nothing may stand beside a reference.
      const first = all.find(({ $ref }) => $ref === undefined) ?? all[0]
      return [status, defined({ ...first, content: contents.length > 0 ? mergeContent(contents) : undefined })]
    })
  )
}

const keyOf = ({ in: place, name }: ParameterObject): string =>
  `${place} ${place === 'header' ? name.toLowerCase() : name}`

/** One entry for each parameter. Where one mapping names it twice, the first says what it is. */
export function distinctParameters(parameters: readonly ParameterObject[]): ParameterObject[] {
  return grouped(parameters.map(one => [keyOf(one), one])).map(([, all]) => ({
    ...all[0],
    required: all.some(({ required }) => required)
  }))
}

/** A parameter is required only if every variant requires it. */
function mergeParameters(operations: readonly Operation[]): ParameterObject[] | undefined {
  const groups = grouped(operations.flatMap(({ parameters = [] }) => parameters.map(one => [keyOf(one), one] as const)))
  if (groups.length === 0) return undefined
  return groups.map(([, all]) => ({
    ...all[0],
    required: all.length === operations.length && all.every(({ required }) => required),
    schema: unionOf(all.map(({ schema }) => schema))
  }))
}

function descriptionOf(variants: readonly Variant[]): string | undefined {
  const [{ operation, conditions }, another] = variants as [Variant, ...Variant[]]
  if (another === undefined) {
    return [operation.description, conditions && `Conditions: ${conditions}.`].filter(Boolean).join('\n\n') || undefined
  }
  const lines = variants.map(({ operation: { summary, description, deprecated }, conditions, name }) => {
    const head = `- **${summary ?? name}**${deprecated ? ' (deprecated)' : ''}: ${conditions || 'no condition'}.`
    return description === undefined ? head : `${head} ${description.replaceAll('\n', '\n  ')}`
  })
  return ['The request decides which of these serves it:', '', ...lines].join('\n')
}

/** Any variant's way in is a way in. One that says nothing has the document's, and an empty list lets anyone in. */
function mergeSecurity(operations: readonly Operation[], fallback: Operation['security']): Operation['security'] {
  if (operations.every(({ security }) => security === undefined)) return undefined
  const ways = operations.flatMap(({ security = fallback }) => (security?.length ? security : [{}]))
  return ways.every(way => Object.keys(way).length === 0) ? [] : distinct(ways)
}

/** OpenAPI has one operation for a path and a method, so it must allow whatever any of their mappings does. */
export function mergeVariants(variants: readonly Variant[], security: Operation['security']): Operation {
  const operations = variants.map(({ operation }) => operation)
  const bodies = operations.flatMap(({ requestBody }) => requestBody ?? [])
  const tags = unique(operations.flatMap(operation => operation.tags ?? []))
  return defined({
    ...operations.reduce((merged, operation) => ({ ...merged, ...operation, ...merged })),
    description: descriptionOf(variants),
    tags: tags.length > 0 ? tags : undefined,
    deprecated: operations.every(({ deprecated }) => deprecated) || undefined,
    security: mergeSecurity(operations, security),
    parameters: mergeParameters(operations),
    requestBody:
      bodies.length === 0
        ? undefined
        : {
            required: operations.every(({ requestBody }) => requestBody?.required),
            content: mergeContent(bodies.map(({ content }) => content))
          },
    responses: mergeResponses(operations.map(({ responses }) => responses))
  })
}
