import { isObject } from '../../support.js'
import { jsonPointer, unescapeStep } from '../invalid.js'
import {
  invalidSchema,
  type JsonSchema,
  kAbsent,
  kBigInt,
  kDate,
  kDefault,
  kFills,
  kUpload,
  kName,
  kResult,
  kTarget,
  kTests,
  mapSubschemas,
  type Side,
  subschemasOf,
  type Test
} from '../json-schema.js'
import { withTypeBoxMarks } from './typebox-marks.js'

/** A schema that stands alone: each `$ref` in it reads `#/definitions/<name>`, with the name escaped. */
export interface SchemaDocument {
  readonly root: JsonSchema
  readonly definitions: Readonly<Record<string, JsonSchema>>
}

/** Finds a schema that the host added with `addSchema`. */
export type SharedSchemas = (id: string) => unknown

const dropped = new Set(['$id', '$schema', '$anchor', 'definitions', '$defs', 'nullable', 'prefixItems'])

/** How TypeBox says that a record takes any key. A key with a line break would not match, and go unchecked. */
const anyKey = new Set(['^(.*)$', '^.*$'])

/** The keywords of one node, in draft-07 form and without what only served references. */
function plainCopy(source: JsonSchema): JsonSchema {
  const node: JsonSchema = {}
  for (const keyword of Object.keys(source)) {
    if (!dropped.has(keyword) && !keyword.startsWith('~') && source[keyword] !== undefined) {
      node[keyword] = source[keyword]
    }
  }
  if (source.nullable === true && node.type !== undefined) node.type = [node.type, 'null'].flat()
  if (Array.isArray(source.prefixItems)) {
    if (source.items !== undefined) node.additionalItems = source.items as JsonSchema
    node.items = source.prefixItems as JsonSchema[]
  }
  const patterns = source.patternProperties && Object.keys(source.patternProperties)
  const pattern = patterns?.length === 1 ? (patterns[0] as string) : ''
  if (anyKey.has(pattern) && source.properties === undefined) {
    node.additionalProperties = source.patternProperties?.[pattern]
    delete node.patternProperties
  }
  if (source['~date'] === true) node[kDate] = true
  if (source['~bigint'] === true) node[kBigInt] = true
  if (source['~absent'] === true) node[kAbsent] = true
  if (source['~fills'] === true) node[kFills] = true
  if (source['~upload'] === true) node[kUpload] = true
  if (typeof source['~default'] === 'function') node[kDefault] = source['~default'] as () => unknown
  if (typeof source.$id === 'string' && !source.$id.startsWith('#')) node[kName] = source.$id
  return node
}

/** The schemas that enclose a node and that a reference may be relative to, innermost first. */
type Scopes = readonly JsonSchema[]

const noBase = 'relative:/'

/** An id such as `tag.json`, as seen from within `https://example.com/pet.json`. */
function absolute(id: string, scopes: Scopes): string {
  const ids = [id, ...scopes.map(scope => scope.$id)].filter(one => typeof one === 'string')
  const url = ids.reduceRight((base, one) => (URL.canParse(one, base) ? new URL(one, base).href : base + one), noBase)
  return url.replace(noBase, '').replace(/#.*/, '')
}

/** The first node at or below `scopes[0]` that `isMeant`, followed by its scopes. */
function find(
  [node = {}, ...outer]: Scopes,
  isMeant: (node: JsonSchema, outer: Scopes) => boolean
): Scopes | undefined {
  if (isMeant(node, outer)) return [node, ...outer]
  const scopes = node.$id === undefined && outer.length > 0 ? outer : [node, ...outer]
  let found: Scopes | undefined
  for (const subschema of subschemasOf(node)) found ??= find([subschema, ...scopes], isMeant)
  return found
}

/** The documents that the part of a reference before its `#` may mean, the nearest first. */
function* documentsOf(id: string, scopes: Scopes, shared: SharedSchemas): Iterable<Scopes | undefined> {
  const around = scopes.map((_, index) => scopes.slice(index))
  if (id === '') return yield* around
  const url = absolute(id, scopes)
  const hasId = ({ $id }: JsonSchema, outer: Scopes): boolean =>
    typeof $id === 'string' && !$id.startsWith('#') && ($id === id || absolute($id, outer) === url)
  for (const scope of around) yield find(scope, hasId)
  for (const schema of [shared(id), shared(url)].filter(isObject)) yield [schema, ...scopes]
}

/** The key that one step of a reference stands for. zod does not encode an id, so a `%` may be no escape. */
function keyOf(step: string): string {
  try {
    return unescapeStep(decodeURIComponent(step))
  } catch {
    return unescapeStep(step)
  }
}

function followPointer(from: unknown, pointer: string): unknown {
  return pointer
    .split('/')
    .slice(1)
    .map(keyOf)
    .reduce((value, step) => (value as Record<string, unknown> | undefined)?.[step], from)
}

/** Copies a TypeBox or JSON schema into the one form that validation, binding, serialization and OpenAPI read. */
export function normalize(
  schema: JsonSchema,
  shared: SharedSchemas,
  tests: (node: JsonSchema) => Test,
  side: Side
): SchemaDocument {
  const definitions: Record<string, JsonSchema> = {}
  const names = new Map<JsonSchema, string>()

  function resolve(reference: string, scopes: Scopes): [JsonSchema, Scopes] {
    // zod does not encode an id, so the fragment may hold another `#`.
    const [id = '', fragment = ''] = reference.split(/#(.*)/s)
    const isAnchor = fragment !== '' && !fragment.startsWith('/')
    for (const document of documentsOf(id, scopes, shared)) {
      if (document === undefined) continue
      const target = isAnchor
        ? find(document, node => node.$id === `#${fragment}` || node.$anchor === fragment)?.[0]
        : followPointer(document[0], fragment)
      if (typeof target === 'boolean') return [target ? {} : { not: {} }, document]
      if (isObject(target)) return [target, document]
    }
    throw invalidSchema(
      `$ref '${reference}' was not found; add the schema with addSchema() before registering the plugin`
    )
  }

  function define(reference: string, scopes: Scopes): string {
    const [target, targetScopes] = resolve(reference, scopes)
    const known = names.get(target)
    if (known !== undefined) return known
    const stem = keyOf(reference.replace('#', '/').split('/').findLast(Boolean) ?? 'Root')
    const name = Object.hasOwn(definitions, stem) ? `${stem}-${names.size}` : stem
    names.set(target, name)
    // The entry exists before it is filled, so that a schema can refer to itself.
    Object.assign((definitions[name] = {}), visit(target, targetScopes))
    return name
  }

  function visit(source: JsonSchema, outer: Scopes): JsonSchema {
    const scopes = source.$id === undefined || source === outer[0] ? outer : [source, ...outer]
    const node = copy(source, scopes)
    if (source.nullable !== true || source.type !== undefined) return node
    return { ...copy({ default: source.default }, scopes), anyOf: [node, copy({ type: 'null' }, scopes)] }
  }

  function copy(source: JsonSchema, scopes: Scopes): JsonSchema {
    const node = plainCopy(source)
    mapSubschemas(node, subschema => visit(subschema, scopes), node)
    node[kTests] = tests
    if (side === 'output' && node.required !== undefined) node[kResult] = true
    if (typeof source.$ref === 'string') {
      const name = define(source.$ref, scopes)
      node.$ref = `#/definitions/${encodeURIComponent(jsonPointer([name]).slice(1))}`
      node[kTarget] = definitions[name]
    }
    return withTypeBoxMarks(node, source as object)
  }

  return { root: visit(schema, [schema]), definitions }
}
